"""The files that a command reads, none of which it may write."""

from os import PathLike
from pathlib import Path

from .options import SpecOptions


def spec_files(options: SpecOptions) -> list[Path]:
    """Give the ``--spec`` file and that of the initial samples, wherever it was named."""
    named = (options.file, options.chosen().get("initial"))
    # No file has a null in its name, and it is for the spec to say so.
    return [Path(n) for n in named if isinstance(n, str | PathLike) and "\0" not in str(n)]
