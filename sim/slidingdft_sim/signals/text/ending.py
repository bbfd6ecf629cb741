"""Signs that a file was cut short within its last row."""

import re

from slidingdft.readers.text.cells import is_missing, kind_of, show
from slidingdft.readers.text.layout import Layout, is_comment
from slidingdft.readers.text.problem import TableError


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
