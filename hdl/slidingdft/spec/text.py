"""Text files as editors and shells save them."""

import codecs
from pathlib import Path

from ..errors import SpecError

_MAX_BYTES = 64 << 20


def read_text(path: Path, kind: str) -> str:
    """Read UTF-8, UTF-16 or Windows-1252 with any line ends. `kind` is what the file should be."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as failure:
        raise SpecError(f"cannot read {path}: {failure.strerror}; give {kind}") from None
    if len(data) > _MAX_BYTES:
        raise SpecError(f"{path} is over {_MAX_BYTES >> 20} MiB; give {kind}")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise SpecError(f"{path} is not UTF-8 text; give {kind}")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
