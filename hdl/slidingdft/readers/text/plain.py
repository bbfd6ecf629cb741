"""The layout of a plain table: headings, and then rows in which every cell is a number."""

from dataclasses import dataclass

from .cells import Kind, literal
from .layout import Dialect, Layout, is_comment
from .problem import TableError


@dataclass(frozen=True)
class _PlainDialect(Dialect):
    """Each row shows its own separator, quotes only pad a cell, and ``#`` starts a comment."""

    separator: str = ""

    def _cut(self, line: str) -> list[str]:
        line = line.partition("#")[0].strip()
        # Where semicolons or tabs divide the columns, a comma is part of a cell.
        separator = next((mark for mark in ";\t," if mark in line), None)
        return [cell.strip(" \t\"'") for cell in line.split(separator)]


def plain_layout(lines: list[str]) -> Layout:
    """Start the table at the first row that starts with a number. No row or column is left out."""
    dialect = _PlainDialect()
    start, stop, width, dtype = len(lines), len(lines), 0, "float64"
    for row, cells in enumerate(map(dialect.split, lines)):
        if not cells or is_comment(lines[row]) or (not width and literal(cells[0]) is None):
            continue
        if not width:
            start, width = row, len(cells)
        if len(cells) != width:
            raise TableError(
                f"{len(cells)} value(s), where earlier rows have {width}; "
                "give every row the same columns",
                row,
            )
        if "j" in "".join(cells).lower():
            dtype = "complex128"
        stop = row + 1
    return Layout(dialect, dict.fromkeys(range(width), Kind.LITERAL), start, stop, dtype)
