"""The boards for which bitstreams are built."""

from dataclasses import replace
from typing import Any

from amaranth_boards import ecpix5, ice40_hx8k_b_evn, icebreaker, icesugar_pro, ulx3s

from slidingdft.errors import InputError

from .board import LED, Board, Header
from .families.ecp5 import ECP5
from .families.ice40 import ICE40, ICE40_WITHOUT_DSP
from .programmer import Programmer

_ECP5_DESIGN = {"algorithm": "lyons", "size": 256, "window": "hann", "hop": 64}
# With a hop of a quarter of the window, the turn to window phase needs no multiplier.
_ICE40_DESIGN = {"algorithm": "modulated", "size": 256, "window": "hann", "hop": 64}

_ULX3S = Board(
    "ulx3s-25f",
    ECP5,
    ulx3s.ULX3S_25F_Platform,
    clock_hz=100_000_000,
    defaults=_ECP5_DESIGN,
    header=Header(("gpio", 0), "0+ 1+ 2+ 3+", "J1 pin {}"),
    programmer=Programmer("openFPGALoader", ("-b", "ulx3s", "-m")),
    # While this pin is low, the stock ESP32 firmware may load a bitstream of its own.
    held_high=(("esp32", "gpio0"),),
)
_ECPIX5 = Board(
    "ecpix5-85f",
    ECP5,
    ecpix5.ECPIX585Platform,
    clock_hz=100_000_000,
    defaults=_ECP5_DESIGN,
    header=Header(("pmod", 0), "1 2 3 4", "PMOD0 pin {}"),
    programmer=Programmer("openFPGALoader", ("-c", "ft2232", "-m")),
    leds=(LED(0, "g"), LED(1, "b"), LED(2, "r")),
)


def _icebreaker() -> Any:
    """The main part has two LEDs, so take a third from the part that can be snapped off."""
    platform = icebreaker.ICEBreakerPlatform()
    platform.add_resources(r for r in platform.break_off_pmod if (r.name, r.number) == ("led", 3))
    return platform


# The first board of a family is its default.
BOARDS = (
    _ULX3S,
    replace(_ULX3S, name="ulx3s-12f", platform=ulx3s.ULX3S_12F_Platform),
    replace(_ULX3S, name="ulx3s-45f", platform=ulx3s.ULX3S_45F_Platform),
    replace(_ULX3S, name="ulx3s-85f", platform=ulx3s.ULX3S_85F_Platform),
    replace(_ECPIX5, name="ecpix5-45f", platform=ecpix5.ECPIX545Platform),
    _ECPIX5,
    Board(
        "icesugar-pro",
        ECP5,
        icesugar_pro.ICESugarProPlatform,
        clock_hz=100_000_000,
        defaults=_ECP5_DESIGN,
        header=Header(("sodimm", 0), "149 145 141 137", "SODIMM pin {}"),
        programmer=Programmer("icesprog"),
        # litex-boards has these three as green, blue and red, and as lit by a low level.
        leds=(LED(0, "r"), LED(0, "g"), LED(0, "b")),
        invert_leds=True,
    ),
    Board(
        "icebreaker",
        ICE40,
        _icebreaker,
        clock_hz=30_000_000,
        defaults=_ICE40_DESIGN,
        header=Header(("pmod", 0), "1 2 3 4", "PMOD1A pin {}"),
        programmer=Programmer("iceprog"),
        leds=(LED(1), LED(3), LED(0)),
        clock_on_pll_pad=True,
    ),
    Board(
        "hx8k-breakout",
        ICE40_WITHOUT_DSP,
        ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform,
        clock_hz=60_000_000,
        defaults=_ICE40_DESIGN,
        header=Header(("j", 2), "9 10 11 12", "J2 pin {}"),
        programmer=Programmer("iceprog", ("-S",)),
    ),
)


def find_board(name: str | None, family: str | None = None) -> Board:
    """Look up a board, or the default one, in one family or in all. Raise `InputError` if none."""
    boards = [board for board in BOARDS if family in (None, board.family.name)]
    if not boards:
        families = ", ".join(dict.fromkeys(board.family.name for board in BOARDS))
        raise InputError(f"there is no board of the family {family!r}; choose from: {families}")
    for board in boards:
        if name in (None, board.name):
            return board
    for board in BOARDS:
        if name == board.name:
            right = board.family.name
            raise InputError(f"{name} is of the family {right}; write {right} in place of {family}")
    names = ", ".join(board.name for board in boards)
    raise InputError(f"unknown board {name!r}; choose from: {names}")
