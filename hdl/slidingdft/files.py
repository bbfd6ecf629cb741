"""Writing files so that a failure or an interrupt leaves the earlier ones whole."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path

from .errors import InputError


@contextmanager
def atomic_write(path: str | PathLike[str]) -> Iterator[Path]:
    """Replace a file in one step, and only if the ``with`` block succeeds.

    Missing folders are made. A symbolic link is followed, and an existing file keeps its
    permissions. A device or a pipe cannot be replaced, so it is written directly.

    Yields
    ------
    Path
        The file to write: an empty one beside `path`, with the same suffix.

    Raises
    ------
    InputError
        If nothing can be written at `path`.
    """
    path = Path(path)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give the name of a file")
    if path.exists() and not path.is_file():
        yield path
        return
    target = path.resolve()
    draft = target.with_name(f".sdft-{secrets.token_hex(6)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            f"cannot write {path}: a file stands where its folder should be; choose another path"
        ) from None
    except OSError as failure:
        raise InputError(f"cannot write {path}: {failure.strerror}; choose another path") from None
    try:
        yield draft
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_all(files: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together. None is replaced until all have been written.

    Text is written as UTF-8, with its line ends unchanged on every platform.
    """
    with ExitStack() as stack:
        for path, content in files.items():
            draft = stack.enter_context(atomic_write(path))
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
