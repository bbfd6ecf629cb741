"""How a table is written, and where it lies among the lines of a file."""

import csv
import re
from dataclasses import dataclass

from .cells import Kind


@dataclass(frozen=True)
class Dialect:
    """The character between cells (a blank stands for any run of them) and the decimal mark."""

    separator: str
    mark: str = "."

    def split(self, line: str) -> list[str]:
        """Give a row's cells without quotes, padding, or empty ones at the end."""
        cells = self._cut(line)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _cut(self, line: str) -> list[str]:
        if self.separator == " ":
            line = " ".join(line.split())
        if '"' in line and line.count('"') % 2 == 0:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    """Tell a remark from a row of values, which may start with a spreadsheet's ``#N/A``."""
    return (
        re.match(r"""\s*"?(#(?!#*N/A|[A-Z/0]+[!?]|#*\s*[,;\t]\s*[-+\d])|%|//)""", line) is not None
    )


@dataclass(frozen=True)
class Layout:
    """The table is lines `start` to `stop` - 1, and its values are in `columns`."""

    dialect: Dialect
    columns: dict[int, Kind]
    start: int
    stop: int
    dtype: str = "float64"

    def pick(self, cells: list[str]) -> list[str]:
        """Give those of a row's cells that stand in the columns of values."""
        return pick(cells, self.columns)


def pick(cells: list[str], columns: dict[int, Kind]) -> list[str]:
    """Give a row's cells in these columns, empty where the row has ended."""
    return [cells[column] if column < len(cells) else "" for column in columns]
