"""What the commands print. Text goes out as it is, never read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


def say(text: str = "") -> None:
    """Print a result on standard output."""
    print(text, flush=True)


def note(text: str) -> None:
    """Tell the user, on standard error, what is going on."""
    print(text, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on a line of standard error."""
    for warning in warnings:
        note(f"warning: {warning}")


def error(message: str) -> None:
    """Print the reason for a failure on standard error."""
    note(f"error: {message}")


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show the progress of a long job on standard error.

    A terminal gets a bar. A log gets a line every five seconds.

    Yields
    ------
    callable
        To be called with the number of steps done so far, out of `total`.
    """
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(title), total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        yield _progress_lines(title, total)


def _progress_lines(title: str, total: int) -> Callable[[int], None]:
    last = time.monotonic()

    def update(done: int) -> None:
        nonlocal last
        if time.monotonic() - last >= 5:
            last = time.monotonic()
            note(f"{title}: {done / total:.0%}")

    return update
