"""Reading the link's memories."""

from amaranth.hdl import Module, Signal
from amaranth.lib.memory import ReadPort


def fetch(m: Module, port: ReadPort) -> Signal:
    """Give the word at a port's address two clocks on.

    Block RAM takes most of a clock to answer, so its word lands in a register with no gate
    before it.
    """
    fetched = Signal(len(port.data), reset_less=True)
    m.d.sync += fetched.eq(port.data)
    return fetched
