"""Writing files so that a failure or an interrupt leaves the earlier ones whole."""

import secrets
import signal
import sys
import threading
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
    try:
        target = path.resolve()
    except RuntimeError:
        raise InputError(f"cannot write {path}: its links form a loop; remove one") from None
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


class _TrialOver(Exception):
    """Leaves `atomic_write` without replacing the file."""


def check_writable(path: Path) -> None:
    """Raise `InputError` if `atomic_write` would. Missing folders are made."""
    with suppress(_TrialOver), atomic_write(path):
        raise _TrialOver


@contextmanager
def hangup_deferred() -> Iterator[None]:
    """Hold back the SIGHUP of a closed terminal until the ``with`` block has ended."""
    if (
        sys.platform == "win32"
        or threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGHUP) in (None, signal.SIG_IGN)
    ):
        yield
        return
    came: list[int] = []
    earlier = signal.signal(signal.SIGHUP, lambda number, _: came.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, earlier)
        if came:
            signal.raise_signal(signal.SIGHUP)


def write_all(files: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together. None is replaced until all have been written.

    Text is written as UTF-8, with its line ends unchanged on every platform.
    """
    with hangup_deferred(), ExitStack() as stack:
        for path, content in files.items():
            draft = stack.enter_context(atomic_write(path))
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
