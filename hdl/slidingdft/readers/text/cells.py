"""What one cell can hold: a number, a quantity with its unit, or a time of day."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from enum import Enum

PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
DAY = 86_400

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\1\d{{3}})*([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_QUANTITY = re.compile(r"(.*\d) ?([pnuµμmkMG]?)(V|A|W|s|Hz|Pa|Sa?/s|SPS|sps|%)")
_STAMP = re.compile(
    r"(?:(?P<date>\d{4}[-/]\d\d?[-/]\d\d?)[T ]+|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4} +)?"
    r"(?P<h>\d\d?):(?P<m>\d\d):(?P<s>\d\d(?:[.,]\d+)?) ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
)
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|null|none|[-?*#]+|#n/a|#[\w/]+[!?]|err(or)?", re.I
)


class Kind(Enum):
    """The ways in which a column writes its values."""

    NUMBER = "number"
    QUANTITY = "number with the column's unit"
    STAMP = "time of day"
    LITERAL = "plain number"


def number(cell: str, mark: str) -> float | None:
    """Read a finite number whose decimal mark is `mark`. Thousands may be grouped."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    if "_" in cell:
        return None
    other = "," if mark == "." else "."
    if other not in cell:
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            pass
        else:
            return value if value - value == 0 else None
    if grouped := _GROUPED[mark].fullmatch(cell):
        return number(cell.replace(grouped[1], ""), mark)
    # Spreadsheets' accounting formats write -1.5 as (1.5) or 1.5-.
    if negative := re.fullmatch(r"\((\d[\d.,' ]*)\)|(\d[\d.,' ]*)-", cell):
        return number("-" + (negative[1] or negative[2]), mark)
    return None


def literal(cell: str) -> float | complex | None:
    """Read a number as Python and NumPy write it. It may be complex, or not finite."""
    kind = complex if "j" in cell.lower() else float
    try:
        return kind(cell.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None


def may_be_grouped(cell: str) -> bool:
    """Tell whether a cell's one point could as well mark thousands, as in ``2.000``."""
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell) is not None


def quantity(cell: str, mark: str) -> tuple[float, str] | None:
    """Read ``2.5 mV`` as (0.0025, "V")."""
    match = _QUANTITY.fullmatch(cell)
    if match is None or (value := number(match[1], mark)) is None:
        return None
    return value * 10.0 ** PREFIXES[match[2]], match[3]


def stamp(cell: str) -> tuple[int, float] | None:
    """Read a time as a day's number and seconds. The day is 0 unless the year comes first."""
    if (match := _STAMP.fullmatch(cell)) is None:
        return None
    hours = int(match["h"])
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "PM")
    minutes = 60 * hours + int(match["m"])
    if match["sign"]:
        minutes -= int(match["sign"] + "1") * (
            60 * int(match["zone_h"]) + int(match["zone_m"] or 0)
        )
    with suppress(ValueError):
        day = date(*map(int, re.split("[-/]", match["date"]))).toordinal() if match["date"] else 0
        return day, 60 * minutes + float(match["s"].replace(",", "."))
    return None


def kind_of(cell: str) -> Kind | None:
    """Tell what a cell holds, with either decimal mark. None stands for text or nothing."""
    if number(cell, ".") is not None or number(cell, ",") is not None:
        return Kind.NUMBER
    if quantity(cell, ".") or quantity(cell, ","):
        return Kind.QUANTITY
    return Kind.STAMP if stamp(cell) else None


def is_missing(cell: str) -> bool:
    """Tell whether a cell is one of the marks that programs write in place of a value."""
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Tell whether a cell is text, and not a value, a damaged value or a missing one."""
    damaged = re.fullmatch(r"[+-]?[.,]?\d\S*|[+-]?\.?", cell)
    return not (damaged or is_missing(cell) or kind_of(cell))


def show(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")
