"""The files that make up a recording."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from slidingdft.errors import InputError

from .companions import companion
from .limits import check_header
from .sigmf.meta import parse_meta

_PAIRS = ((".cfg", ".dat"), (".sigmf-meta", ".sigmf-data"))


def member_files(path: Path) -> Iterator[Path]:
    """Give `path` and the files that are read with it. What is amiss is for the reader to say."""
    yield path
    suffix = path.suffix.lower()
    with suppress(InputError, OSError):
        for wanted in next((pair for pair in _PAIRS if suffix in pair), ()):
            if wanted != suffix and (found := companion(path, wanted)):
                yield found
        if suffix == ".sigmf-meta" and path.is_file():
            check_header(path, path.stat().st_size)
            if name := PurePosixPath(parse_meta(path, path.read_bytes()).dataset or "").name:
                yield path.with_name(name)
