"""``sdft build``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from . import console
from .options import SpecOptions, takes_spec
from .report import describe, show


@takes_spec
def build(
    options: SpecOptions,
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="The FPGA family: ecp5.")],
    board: Annotated[
        str | None, typer.Option("--board", metavar="NAME", help="Default: ulx3s-25f.")
    ] = None,
    baud: Annotated[
        int, typer.Option("--baud", metavar="RATE", help="The rate of the UART.")
    ] = 1_000_000,
    clock: Annotated[
        str | None,
        typer.Option("--clock", metavar="HZ", help="The least clock to run at. Default: 100M."),
    ] = None,
    directory: Annotated[
        Path | None,
        typer.Option("-o", metavar="DIR", help="The folder to write to. Default: build/BOARD."),
    ] = None,
) -> None:
    """Build a bitstream for a board.

    The board's own design takes the place of the defaults below. On the ULX3S it is
    --algorithm lyons --size 256 --window hann --hop 64.
    """
    import slidingdft_boards
    from slidingdft.spec.values import hertz
    from slidingdft_boards.catalog import find_board

    target = find_board(board, family)
    clock_hz = None if clock is None else float(hertz("--clock", clock))
    plan = target.family.plan(options.resolve(**target.defaults))
    console.warn(plan.warnings)
    result = slidingdft_boards.build(
        plan, target.name, directory, baud=baud, clock_hz=clock_hz, progress=console.note
    )
    show(
        {
            "Board": target.name,
            "Clock": f"{result.clock_hz / 1e6:g} MHz; timing met, up to {result.fit.mhz:.1f} MHz",
            **describe(result.fit),
            "Bitstream": str(result.bitstream),
        }
    )


def launch(family: str, arguments: Sequence[str]) -> int:
    """Run ``python -m boards.FAMILY ARGUMENTS`` and return its exit status."""
    from .app import BAD_INPUT, main

    match arguments:
        case ["build", *options]:
            return main(["build", family, *options])
        case ["-h" | "--help"]:
            return main(["build", "--help"])
    console.error(f"expected the command 'build': python -m boards.{family} build [OPTIONS]")
    return BAD_INPUT
