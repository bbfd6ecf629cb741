"""Which separator and decimal mark a file uses."""

import re
from collections import Counter
from itertools import islice, pairwise

from slidingdft.readers.text.cells import Kind, is_word, kind_of, number, show
from slidingdft.readers.text.layout import Dialect, is_comment
from slidingdft.readers.text.problem import TableError

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
_PROBED_ROWS = 60
_PROBED_CELLS = 2000


def probe(lines: list[str]) -> list[str]:
    """Pick rows with digits from the second half of a file, where titles are least likely."""
    later = lines[len(lines) // 2 :]
    # An odd stride does not fall into step with a file whose every other line is empty.
    for rows in (later[:: len(later) // _PROBED_ROWS | 1], lines[:1000]):
        if found := [row for row in rows if re.search(r"\d", row) and not is_comment(row)]:
            return found[:: 1 + sum(map(len, found)) // 200_000]
    return []


def find_separator(lines: list[str]) -> str:
    """Choose the separator that leaves the largest share of cells as values."""
    rows = probe(lines)

    def share(separator: str) -> float:
        if 2 * sum(separator in (row.strip() if separator == " " else row) for row in rows) < len(
            rows
        ):
            return 0
        cells = [cell for row in rows for cell in Dialect(separator).split(row) if cell]
        return sum(kind_of(cell) is not None for cell in cells) / max(len(cells), 1)

    best = max(SEPARATORS, key=share)
    whole = [row for row in rows if kind_of(row.strip().strip('"'))]
    if not share(best):
        return ";" if whole else ","
    if best in ", " and len(whole) >= 0.9 * len(rows) and _is_one_column(lines, whole, best):
        return ";"
    return best


def _is_one_column(lines: list[str], rows: list[str], separator: str) -> bool:
    """Decide whether rows such as ``1,5`` hold one value or two."""
    if any(kind_of(row.strip().strip('"')) is not Kind.NUMBER or '"' in row for row in rows):
        return True
    split = Dialect(separator).split
    first = next(
        i
        for i, line in enumerate(lines)
        if line.strip() and (kind_of(line.strip()) or all(map(kind_of, split(line) or [""])))
    )
    above = [split(line) for line in lines[:first] if line.strip()]
    if above and len(above[-1]) == len(split(rows[0])) > 1 and all(map(is_word, above[-1])):
        return False
    body = [(i, line.strip()) for i, line in enumerate(lines[first : first + 2000], first)]
    body = [(i, line) for i, line in body if re.search(r"\d", line)]
    if not all(kind_of(line) for _, line in body):
        return False
    if any(re.search(rf"^-0,|{separator}0\d", line) for _, line in body):
        return True
    starts = [number(split(line)[0], ".") or 0 for _, line in body]
    if len(starts) > 2 and all(b - a == 1 for a, b in pairwise(starts)):
        return False
    if separator == " " and not above:
        return False
    if above and len(above[-1]) == 1 and sum(separator not in line for _, line in body) > 1:
        return True
    row, line = next(((i, line) for i, line in body if separator in line), body[0])
    raise TableError(
        f"{show(line)} could be one number or two; "
        "add a first line sep=; if it is one, or name both columns if it is two",
        row,
    )


def find_mark(lines: list[str], start: int, columns: list[int], separator: str) -> str:
    """Choose the decimal mark, by the cells that can be read in only one way."""
    split = Dialect(separator).split
    sign = re.compile('"' if separator == "," else "[.,]")
    marked = (i for i in range(start, len(lines)) if sign.search(lines[i]))
    votes: Counter[str] = Counter()
    doubtful: list[tuple[int, int, str]] = []
    hundreds = set()
    most = 1 + _PROBED_CELLS // len(columns)
    for row in sorted({*islice(marked, most), *range(start, min(start + most, len(lines)))}):
        cells = split(lines[row])
        for column in columns:
            cell = re.sub(r" ?[^\W\d]+$", "", cells[column]) if column < len(cells) else ""
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
            elif point != comma:
                doubtful.append((row, column, cell))
            elif point is not None and 100 <= abs(point) < 1000:
                hundreds.add(column)
    if votes or not doubtful:
        return "," if votes[","] > votes["."] else "."
    row, column, cell = doubtful[0]
    mark = "," if "," in cell else "."
    if mark == "." and separator == ",":
        return mark
    # 1.234 beside a bare 987 looks grouped; so does 1,234 unless semicolons hint at decimal commas.
    if column in hundreds or (mark == "," and separator != ";"):
        raise TableError(
            f"the {mark!r} in {show(cell)} could mark decimals or thousands; "
            "save the file without thousands separators, or with one more decimal",
            row,
        )
    return mark
