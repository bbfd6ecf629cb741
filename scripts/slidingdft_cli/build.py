"""``sdft build``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import console
from .inputs import spec_files
from .options import SpecOptions, takes_spec
from .report import describe, show

if TYPE_CHECKING:
    from slidingdft import Plan

_BOARDS = (
    "ecp5: ulx3s-25f (the default), ulx3s-12f, ulx3s-45f, ulx3s-85f, ecpix5-45f, ecpix5-85f, "
    "icesugar-pro. ice40: icebreaker (the default), hx8k-breakout."
)
_SOURCES = "Where live samples come from: tone, i2s, pdm, spi, or host for nowhere."


@takes_spec
def build(
    options: SpecOptions,
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="ecp5 or ice40.")],
    board: Annotated[str | None, typer.Option("--board", metavar="NAME", help=_BOARDS)] = None,
    source: Annotated[str, typer.Option("--source", metavar="NAME", help=_SOURCES)] = "tone",
    slot: Annotated[
        str | None,
        typer.Option("--slot", metavar="SIDE", help="For i2s and pdm: left (default) or right."),
    ] = None,
    dc_block: Annotated[
        bool, typer.Option("--dc-block", help="Remove the converter's DC offset.")
    ] = False,
    mclk: Annotated[bool, typer.Option("--mclk", help="For i2s: give a master clock.")] = False,
    baud: Annotated[
        int, typer.Option("--baud", metavar="RATE", help="The rate of the UART.")
    ] = 1_000_000,
    clock: Annotated[
        str | None,
        typer.Option("--clock", metavar="HZ", help="The least clock. Default: the board's."),
    ] = None,
    directory: Annotated[
        Path | None,
        typer.Option("-o", metavar="DIR", help="The folder to write to. Default: build/BOARD."),
    ] = None,
    program: Annotated[bool, typer.Option("--program", help="Load the board.")] = False,
    virtual: Annotated[
        bool, typer.Option("--virtual", help="Simulate the board behind a pseudo-terminal.")
    ] = False,
) -> None:
    """Build a bitstream for a board.

    The board's own design takes the place of the defaults below. It is --size 256 --window hann
    --hop 64, with --algorithm lyons on ECP5 and modulated on iCE40. A core that would not fit is
    folded to the source's rate, unless you give --lanes or --cycles-per-sample.
    """
    import slidingdft_boards
    from slidingdft.errors import InputError
    from slidingdft.outputs import check_apart
    from slidingdft.spec.engines import AUTO
    from slidingdft.spec.values import hertz
    from slidingdft_boards.bitstream import output_folder
    from slidingdft_boards.catalog import find_board
    from slidingdft_boards.folder import kept_paths
    from slidingdft_boards.sources.budget import check_narrow

    if virtual and (program or directory):
        other = "--program" if program else "-o"
        raise InputError(f"--virtual makes no bitstream; leave out either it or {other}")
    target = find_board(board, family)
    live = slidingdft_boards.Source(source, slot, dc_block, mclk)
    clock_hz = None if clock is None else float(hertz("--clock", clock))
    chosen, defaults = options.chosen(), dict(target.defaults)
    algorithm = defaults.pop("algorithm")
    spec, keep_algorithm = options.resolve(**defaults), "algorithm" in chosen
    if not keep_algorithm and spec.algorithm != AUTO:  # Some options leave it to the planner.
        spec = spec.replace(algorithm=algorithm)
    check_narrow(spec)
    if virtual:
        from slidingdft_boards.fitting import Fitting

        from .virtual import serve_virtual

        pll_hz = target.pll(clock_hz).output_hz
        core = Fitting(spec, target, live, pll_hz, baud, keep_algorithm=keep_algorithm).likeliest()
        # Nothing may be printed here: the first line is the name of the port.
        notes = {"folding": core.folding} if core.folding else {}
        serve_virtual(core.plan, source=live, clock_hz=float(pll_hz), **notes)
        return

    check_apart(kept_paths(output_folder(target, directory)), spec_files(options))
    warnings = target.device.plan(spec).warnings
    console.warn(warnings)
    result = slidingdft_boards.build(
        spec,
        target.name,
        directory,
        source=live,
        baud=baud,
        clock_hz=clock_hz,
        keep_algorithm=keep_algorithm,
        program=program,
        progress=console.note,
    )
    assert result.plan
    console.warn([warning for warning in result.plan.warnings if warning not in warnings])
    command = target.programmer.command(result.bitstream)
    show(
        {
            "Board": target.name,
            "Core": _core(result.plan, folded=bool(result.folding)),
            "Clock": f"{result.clock_hz / 1e6:g} MHz; timing met, up to {result.fit.mhz:.1f} MHz",
            **describe(result.fit),
            "Source": live.name,
            **{f"  {signal}": place for signal, place in result.wiring.items()},
            "Bitstream": str(result.bitstream),
            "Loaded with" if program else "To load it": command,
        }
    )


def _core(plan: "Plan", *, folded: bool) -> str:
    how = f", folded to --cycles-per-sample {plan.spec.cycles_per_sample}" if folded else ""
    return plan.algorithm + how
