"""The boards for which bitstreams are built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from amaranth_boards.ulx3s import ULX3S_25F_Platform

from slidingdft.errors import InputError

from .families.ecp5 import ECP5
from .families.family import BoardFamily


@dataclass(frozen=True)
class Board:
    """A board with a clock, a resource ``uart`` and any number of resources ``led``.

    Attributes
    ----------
    name
        As in ``--board NAME``.
    family
        The family of its FPGA.
    platform
        Its class in amaranth-boards.
    clock_hz
        The least clock to run at by default.
    defaults
        The spec options of its default design.
    held_high
        Pins, as resource and subsignal, that must be high for the board to keep running.
    """

    name: str
    family: BoardFamily
    platform: Callable[[], Any]
    clock_hz: int
    defaults: Mapping[str, Any]
    held_high: tuple[tuple[str, str], ...] = ()


# The first board of a family is its default.
BOARDS = (
    Board(
        "ulx3s-25f",
        ECP5,
        ULX3S_25F_Platform,
        clock_hz=100_000_000,
        defaults={"algorithm": "lyons", "size": 256, "window": "hann", "hop": 64},
        # While this pin is low, the stock ESP32 firmware may load a bitstream of its own.
        held_high=(("esp32", "gpio0"),),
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
    names = ", ".join(board.name for board in boards)
    raise InputError(f"unknown board {name!r}; choose from: {names}")
