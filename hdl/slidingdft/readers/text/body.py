"""The values of a table: by NumPy where rows are plain, cell by cell where they are not."""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import (
    DAY,
    Kind,
    is_missing,
    is_word,
    kind_of,
    literal,
    may_be_grouped,
    number,
    quantity,
    show,
    stamp,
)
from .layout import Layout, is_comment
from .problem import TableError

_BLOCK = 4096


@dataclass(frozen=True)
class Body:
    """Values [rows, columns] with NaN for an empty cell, each row's line, and units in cells."""

    values: NDArray[Any]
    lines: NDArray[np.int64]
    units: dict[int, str]


def read_body(lines: list[str], layout: Layout) -> Body:
    """Read every row of the table that is not empty or a comment."""
    cells = _CellReader(layout)
    values = np.empty((layout.stop - layout.start, len(layout.columns)), layout.dtype)
    kept = np.ones(len(values), dtype=bool)
    for first in range(0, len(values), _BLOCK):
        block = lines[layout.start + first : min(layout.start + first + _BLOCK, layout.stop)]
        if (whole := _read_block(list(filter(None, block)), layout)) is not None:
            here = slice(first, first + len(block))
            kept[here] = list(map(bool, block))
            values[here][kept[here]] = whole
            continue
        for row, line in enumerate(block, first):
            if (read := cells.read(line, layout.start + row)) is None:
                kept[row] = False
            else:
                values[row] = read
    return Body(values[kept], np.flatnonzero(kept) + layout.start, cells.units)


def check_filled(body: Body, layout: Layout, names: list[str], length: int) -> None:
    """Refuse an empty cell. Columns are called by `names`, and the file has `length` lines."""
    if not (empty := np.isnan(body.values)).any():
        return
    row, place = divmod(int(np.argmax(empty)), len(names))
    line = int(body.lines[row])
    column = show(names[place]) if names[place] else list(layout.columns)[place] + 1
    if line == length - 1:
        raise TableError(
            f"the file is cut short before column {column}; save it again, or delete the row", line
        )
    raise TableError(
        f"a gap: column {column} has no value; fill it in, or keep the rows on one side", line
    )


def _read_block(block: list[str], layout: Layout) -> NDArray[np.float64] | None:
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

    def read(self, text: str, line: int) -> list[complex] | None:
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

    def _value(self, cell: str, column: int, kind: Kind, line: int) -> complex:
        mark = self.layout.dialect.mark
        if not cell:
            return np.nan
        if kind is Kind.NUMBER and (value := number(cell, mark)) is not None:
            return value
        if kind is Kind.LITERAL and not may_be_grouped(cell):
            if (written := literal(cell)) is not None and cmath.isfinite(written):
                return written
        elif kind is Kind.QUANTITY and (found := quantity(cell, mark)):
            if self.units.setdefault(column, found[1]) == found[1]:
                return found[0]
        elif kind is Kind.STAMP and (time := stamp(cell)):
            if self.first_day is None:
                self.first_day = time[0]
            return (time[0] - self.first_day) * DAY + time[1]
        if is_missing(cell):
            cause = "a missing or out-of-range value; fill it in, or keep the rows on one side"
        elif kind is Kind.LITERAL and may_be_grouped(cell):
            cause = "whose point could mark decimals or thousands; give plain integers"
        elif kind_of(cell) is kind is Kind.NUMBER:
            cause = f"but the file's decimal mark is {mark!r}; use one mark throughout"
        else:
            cause = f"which is not a {kind.value}; correct it, and keep to one table a file"
        raise TableError(f"column {column + 1} holds {show(cell)}, {cause}", line)
