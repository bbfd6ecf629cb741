"""The link's RAMs."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib.memory import Memory, ReadPort

# The link never uses a word read in the clock of its writing. Saying so spares the logic that
# synthesis would add to define that word.
_ATTRIBUTES: dict[str, Any] = {"no_rw_check": 1}


def ram(width: int, depth: int) -> Memory:
    """Give a memory that maps to bare block RAM."""
    return Memory(shape=width, depth=depth, init=[], attrs=_ATTRIBUTES)


def fetch(m: Module, port: ReadPort) -> Signal:
    """Give the word at a port's address two clocks on.

    Block RAM takes most of a clock to answer, so its word lands in a register with no gate
    before it.
    """
    fetched = Signal(len(port.data), reset_less=True)
    m.d.sync += fetched.eq(port.data)
    return fetched
