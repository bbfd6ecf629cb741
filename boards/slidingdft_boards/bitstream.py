"""From a spec to a bitstream for a board."""

import math
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path

import slidingdft
from slidingdft.errors import CheckError, InputError
from slidingdft.netlist import to_verilog

from .catalog import find_board
from .flow import Flow, Progress, work_folder
from .link import LinkedCore
from .link.uart import clocks_per_bit
from .results import Fit, check_timed
from .shell import Shell

_LEAST_CLOCK_HZ = 1e6


@dataclass(frozen=True)
class Build:
    """What `build` made.

    Attributes
    ----------
    bitstream
        The file to load.
    clock_hz
        The frequency of the PLL.
    fit
        The area of the whole design, and the clock that it could run at.
    """

    bitstream: Path
    clock_hz: float
    fit: Fit


def build(
    design: "slidingdft.Spec | slidingdft.Plan | None" = None,
    board: str = "ulx3s-25f",
    directory: str | PathLike[str] | None = None,
    *,
    baud: int = 1_000_000,
    clock_hz: float | None = None,
    progress: Progress = lambda text: None,
) -> Build:
    """Build a bitstream in which a core takes samples and gives frames over the board's UART.

    Parameters
    ----------
    design
        A spec, which is planned for the board's multipliers, or a plan, which is used as it is.
        By default, the board's own design.
    board
        The name of the board.
    directory
        Where to put the bitstream, sources, scripts and logs; ``build/BOARD`` by default. Its
        files are replaced only once the build has succeeded.
    baud
        The rate of the UART.
    clock_hz
        The least clock to run at; the board's own by default. The PLL may round it up.
    progress
        Called with a line of text before each tool runs.

    Raises
    ------
    InputError
        If an argument cannot be used.
    CheckError
        If the design does not fit or misses timing, or a tool fails.
    """
    target = find_board(board)
    family, platform = target.family, target.platform()
    wanted_hz = target.clock_hz if clock_hz is None else clock_hz
    if not _LEAST_CLOCK_HZ <= wanted_hz < math.inf:
        raise InputError(f"--clock is {wanted_hz:g}; give at least 1 MHz, in Hz, such as 100M")
    pll = family.pll(Fraction(platform.default_clk_frequency), Fraction(wanted_hz))
    pll_hz = float(pll.output_hz)
    clocks_per_bit(pll_hz, baud)  # Refuses a bad rate before any folder is made.
    plan = family.plan(slidingdft.Spec(**target.defaults) if design is None else design)
    output = Path("build", target.name) if directory is None else Path(directory)

    with work_folder(output) as folder:
        verilog = to_verilog(LinkedCore(plan, pll_hz, baud), "sdft")
        # Unlike `build`, `prepare` asks for no tool, and so for no programmer.
        prepared = platform.prepare(Shell(target, pll, "sdft"), "top", emit_src=False).files
        files = {"sdft.v": verilog} | {n: prepared[n] for n in ("top.il", family.constraints)}
        device = family.device_of(platform)
        flow = Flow(folder, device, files, pll_hz / 1e6, family.nextpnr_options, family.pack)
        fit = flow.route(progress)
        check_timing(fit, pll_hz)
        progress("Packing the bitstream")
        flow.run(family.pack)
    return Build(output / family.bitstream, pll_hz, fit)


def check_timing(fit: Fit, clock_hz: float) -> None:
    """Raise `CheckError` unless static timing shows that the design runs at `clock_hz`."""
    if fit.mhz < clock_hz / 1e6:
        path = fit.critical_path
        raise CheckError(
            f"timing failed: the design reaches {fit.mhz:.2f} MHz but its clock is "
            f"{clock_hz / 1e6:g} MHz, on the path from {path.start} to {path.end}; "
            "choose a lower --clock or a smaller design"
        )
    check_timed(fit)
