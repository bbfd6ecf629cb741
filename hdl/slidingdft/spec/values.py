"""Single values, from text as typed on a command line or from Python objects.

Each parser takes the option's flag, for its message, and the value.
"""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from ..errors import SpecError

# The lengths are bounded because Fraction would work out 1e999999999 digit by digit.
_NUMBER = re.compile(
    r"[+-]?(\d{1,400}/0*[1-9]\d{0,400}|(\d{1,400}\.?\d{0,400}|\.\d{1,400})(e[+-]?\d{1,3})?)",
    re.ASCII | re.IGNORECASE,
)
_UNIT = re.compile(r"([kKMG]?)([hH][zZ])?$")
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_LARGEST = 10**15
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


def show(value: object) -> str:
    """Quote a user's value for a message, on one short line."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a huge number"
    return text if len(text) <= 40 else text[:37] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """Give ``" (did you mean ...?)"`` if `word` looks like a typo for a known one."""
    close = difflib.get_close_matches(word[:40], list(known), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def to_fraction(value: object) -> Fraction | None:
    """Give the exact value of a finite number, or None. A float counts as its shortest decimal."""
    if isinstance(value, bool):
        return None
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Real | Decimal):
        text = str(value).strip().replace("\N{MINUS SIGN}", "-")
        if _NUMBER.fullmatch(text):
            return Fraction(text)
    return None


def number(flag: str, value: object, examples: str = "2 or 0.25") -> Fraction:
    """Parse a number exactly."""
    exact = to_fraction(value)
    if exact is None:
        raise SpecError(f"{flag}: {show(value)} is not a number; write one such as {examples}")
    if abs(exact) > _LARGEST:
        raise SpecError(f"{flag}: {show(value)} is too large; stay within {_LARGEST:.0e}")
    return exact


def hertz(flag: str, value: object) -> Fraction:
    """Parse a frequency, such as ``697``, ``1.2k`` or ``2.4 MHz``."""
    if isinstance(value, str) and (unit := _UNIT.search(text := value.strip())):
        exact = to_fraction(text[: unit.start()])
        if exact is not None and abs(scaled := exact * _PREFIXES[unit[1]]) <= _LARGEST:
            return scaled
    return number(flag, value, "697, 1.2k or 2.4M")


def integer(flag: str, value: object, low: int, high: int) -> int:
    """Parse a whole number in ``low..high``."""
    exact = to_fraction(value)
    if exact is None or exact.denominator != 1 or not low <= exact <= high:
        raise SpecError(f"{flag} must be a whole number in {low}..{high}, not {show(value)}")
    return int(exact)


def between(flag: str, value: object, low: int, high: int) -> float:
    """Parse a number above `low` and below `high`."""
    exact = to_fraction(value)
    if exact is None or not low < exact < high or not low < float(exact) < high:
        raise SpecError(f"{flag} must be a number above {low} and below {high}, not {show(value)}")
    return float(exact)


def boolean(flag: str, value: object) -> bool:
    """Parse a switch."""
    truth = _TRUTHS.get(show(value).strip("' ").lower())
    if truth is None:
        raise SpecError(f"{flag} must be true or false, not {show(value)}")
    return truth


def keyword(value: object) -> str:
    """Give the usual spelling of a name: lower case, with hyphens."""
    return re.sub(r"[_ ]", "-", (value if isinstance(value, str) else show(value)).strip().lower())


def choice(flag: str, value: object, names: Collection[str]) -> str:
    """Parse one of `names`."""
    name = keyword(value)
    if name not in names:
        raise SpecError(
            f"{flag}: {show(value)} is unknown{suggestion(name, names)}; "
            f"choose from {', '.join(names)}"
        )
    return name


def items(flag: str, value: Any, limit: int) -> list[Any]:
    """Split a list: comma-separated text, an ordered collection, or a single value."""
    if isinstance(value, set | frozenset | Mapping | bytes):
        raise SpecError(f"{flag} takes a list or text, not a {type(value).__name__}")
    if getattr(value, "shape", None) == ():
        value = value[()]
    if isinstance(value, str):
        text = value.strip().removesuffix(",")
        value = text.split(",") if text else []
        if odd := [part for part in value if re.fullmatch(r"0\d\d", part)]:
            raise SpecError(
                f"{flag}: {show(odd[0])} looks like part of a larger number; commas separate "
                "entries, so write 1000, not 1,000"
            )
    elif not isinstance(value, Iterable):
        value = [value]
    found = [item for _, item in zip(range(limit + 1), value, strict=False)]
    if not found:
        raise SpecError(f"{flag} is empty; give at least one value, or leave the option out")
    if len(found) > limit:
        raise SpecError(f"{flag} has more than {limit} entries; give fewer")
    return found


def to_json(value: Fraction) -> int | float | str:
    """Give the plainest JSON value that `number` reads back as exactly `value`."""
    if value.denominator == 1:
        return value.numerator
    return float(value) if to_fraction(float(value)) == value else str(value)
