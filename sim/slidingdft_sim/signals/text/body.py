"""The values of a table: by NumPy where rows are plain, cell by cell where they are not."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import DAY, Kind, is_missing, is_word, kind_of, number, quantity, show, stamp
from .dialect import is_comment
from .layout import Layout
from .problem import TableError

_BLOCK = 4096


@dataclass(frozen=True)
class Body:
    """Values [rows, columns] with NaN for an empty cell, each row's line, and units in cells."""

    values: NDArray[np.float64]
    lines: NDArray[np.int64]
    units: dict[int, str]


def read_body(lines: list[str], layout: Layout) -> Body:
    """Read every row of the table that is not empty or a comment."""
    cells = _CellReader(layout)
    values = np.empty((layout.stop - layout.start, len(layout.columns)))
    kept = np.ones(len(values), dtype=bool)
    for first in range(0, len(values), _BLOCK):
        block = lines[layout.start + first : min(layout.start + first + _BLOCK, layout.stop)]
        if (plain := _read_plain(list(filter(None, block)), layout)) is not None:
            here = slice(first, first + len(block))
            kept[here] = list(map(bool, block))
            values[here][kept[here]] = plain
            continue
        for row, line in enumerate(block, first):
            if (read := cells.read(line, layout.start + row)) is None:
                kept[row] = False
            else:
                values[row] = read
    return Body(values[kept], np.flatnonzero(kept) + layout.start, cells.units)


def check_end(lines: list[str], layout: Layout, warnings: list[str]) -> None:
    """Refuse a last row without a line end that is shorter than the form all others keep to."""
    if layout.stop < len(lines) or layout.stop - layout.start < 3:
        return
    *before, last = (
        layout.pick(layout.dialect.split(line))[-1]
        for line in lines[max(layout.start, layout.stop - 200) :]
        if layout.dialect.split(line) and not is_comment(line)
    )
    # A number's form is what follows its whole part, with every digit and sign made alike.
    *forms, form = (
        re.sub(r"[\d+-]", "0", re.sub(r"^[+-]?\d*", "", cell)) for cell in (*before, last)
    )
    if not forms:
        return
    regular = len(set(forms)) == 1 and (len(forms) >= 30 or "e" in forms[0].lower())
    if (regular and len(form) < len(forms[0])) or not (kind_of(last) or is_missing(last)):
        raise TableError(
            "the file is cut short in this row; save it again, or delete the row", len(lines) - 1
        )
    if len(form) < min(map(len, forms)):
        warnings.append(f"the file may be cut short: row {len(lines)} ends in {show(last)}")


def _read_plain(block: list[str], layout: Layout) -> NDArray[np.float64] | None:
    """Read rows of nothing but finite numbers in the expected places, or give None."""
    separator, columns = layout.dialect.separator, list(layout.columns)
    if set(layout.columns.values()) != {Kind.NUMBER}:
        return None
    rows = [line.rstrip(separator + " \t") for line in block]
    if not rows or not all(rows):
        return None
    if layout.dialect.mark == ",":
        if any("." in row for row in rows):
            return None
        if separator == ",":
            # With every cell in quotes, the commas between them can be told from those within.
            if not all(row[0] == row[-1] == '"' and ";" not in row for row in rows):
                return None
            separator, rows = ";", [row.replace('","', '";"') for row in rows]
        rows = [row.replace(",", ".") for row in rows]
    packed = columns[-1] + 1 == len(columns)
    if not packed and (separator == " " or {row.count(separator) for row in rows} != {columns[-1]}):
        return None
    try:
        values = np.loadtxt(
            rows,
            delimiter=None if separator == " " else separator,
            usecols=None if packed else columns,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    whole = values.shape == (len(rows), len(columns)) and np.isfinite(values).all()
    return values if whole else None


class _CellReader:
    """Reads one row at a time, and says what is wrong with it."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.units: dict[int, str] = {}
        self.first_day: int | None = None

    def read(self, text: str, line: int) -> list[float] | None:
        cells, columns = self.layout.dialect.split(text), self.layout.columns
        if not cells or is_comment(text):
            return None
        for column, cell in enumerate(cells):
            if cell and column not in columns and kind_of(cell):
                # A number after a label is a setting that stands beside the table.
                labelled = column and column - 1 not in columns and is_word(cells[column - 1])
                if not labelled:
                    raise TableError(
                        f"column {column + 1} holds {show(cell)} where other rows have no number; "
                        "give every row the same columns",
                        line,
                    )
        return [
            self._value(cells[column] if column < len(cells) else "", column, kind, line)
            for column, kind in columns.items()
        ]

    def _value(self, cell: str, column: int, kind: Kind, line: int) -> float:
        mark = self.layout.dialect.mark
        if not cell:
            return np.nan
        if kind is Kind.NUMBER and (value := number(cell, mark)) is not None:
            return value
        if kind is Kind.QUANTITY and (found := quantity(cell, mark)):
            if self.units.setdefault(column, found[1]) == found[1]:
                return found[0]
        elif kind is Kind.STAMP and (time := stamp(cell)):
            if self.first_day is None:
                self.first_day = time[0]
            return (time[0] - self.first_day) * DAY + time[1]
        if is_missing(cell):
            cause = "a missing or out-of-range value; fill it in, or keep the rows on one side"
        elif kind_of(cell) is kind is Kind.NUMBER:
            cause = f"but the file's decimal mark is {mark!r}; use one mark throughout"
        else:
            cause = f"which is not a {kind.value}; correct it, and keep to one table a file"
        raise TableError(f"column {column + 1} holds {show(cell)}, {cause}", line)
