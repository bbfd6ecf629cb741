"""``python -m boards.FAMILY``."""

from collections.abc import Sequence

from . import console
from .app import BAD_INPUT, main


def launch(family: str, arguments: Sequence[str]) -> int:
    """Run ``python -m boards.FAMILY ARGUMENTS`` and return its exit status."""
    match arguments:
        case ["build", *options]:
            return main(["build", family, *options])
        case ["-h" | "--help"]:
            return main(["build", "--help"])
    console.error(f"expected the command 'build': python -m boards.{family} build [OPTIONS]")
    return BAD_INPUT
