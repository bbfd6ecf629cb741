"""What joins a design to a board: the pins, the PLL and the reset."""

from typing import Any

from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    Elaboratable,
    Instance,
    Module,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import io, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .catalog import Board
from .families.family import Pll


class ResetAfterLock(wiring.Component):
    """Holds a reset from power-up, and from any loss of lock, until lock has lasted `cycles`.

    Members
    -------
    locked : In(1)
        From the PLL; asynchronous.
    reset : Out(1)
        Synchronous. The component's own registers ignore it.
    """

    locked: Signal
    reset: Signal

    def __init__(self, cycles: int = 1024) -> None:
        self.cycles = cycles
        super().__init__({"locked": In(1), "reset": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        locked = Signal()
        count = Signal(range(self.cycles), reset_less=True)
        running = Signal(reset_less=True)
        m.submodules.synchronizer = FFSynchronizer(self.locked, locked)
        with m.If(~locked):
            m.d.sync += [count.eq(0), running.eq(0)]
        with m.Elif(count == self.cycles - 1):
            m.d.sync += running.eq(1)
        with m.Else():
            m.d.sync += count.eq(count + 1)
        # The reset reaches far, so it leaves from a register with no gate behind it.
        held = Signal(init=1, reset_less=True)
        m.d.sync += held.eq(~running)
        m.d.comb += self.reset.eq(held)
        return m


class Shell(Elaboratable):
    """The top level on a board. All that cannot be simulated is here, and nothing else.

    Parameters
    ----------
    board
        The board.
    pll
        Makes the design's clock from the board's.
    module
        The name of a Verilog module with the ports of `LinkedCore`, ``clk`` and ``rst``.
    """

    def __init__(self, board: Board, pll: Pll, module: str) -> None:
        self._board, self._pll, self._module = board, pll, module

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.start = start = ResetAfterLock()
        reference = _input(m, platform.request(platform.default_clk, dir="-"))
        m.submodules.pll = self._pll.instance(reference, ClockSignal(), start.locked)
        m.d.comb += ResetSignal().eq(start.reset)

        uart = platform.request("uart", dir="-")
        tx, activity, overrun = Signal(), Signal(), Signal()
        m.submodules.design = Instance(
            self._module,
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_rx=_input(m, uart.rx),
            o_tx=tx,
            o_activity=activity,
            o_overrun=overrun,
        )
        _drive(m, uart.tx, tx)
        for number, light in enumerate((~start.reset, activity, overrun)):
            if ("led", number) in platform.resources:
                _drive(m, platform.request("led", number, dir="-"), light)
        for resource, subsignal in self._board.held_high:
            _drive(m, getattr(platform.request(resource, dir="-"), subsignal), 1)
        return m


def _input(m: Module, port: io.PortLike) -> Value:
    buffer = io.Buffer(io.Direction.Input, port)
    m.submodules += buffer
    return buffer.i


def _drive(m: Module, port: io.PortLike, value: Value | int) -> None:
    buffer = io.Buffer(io.Direction.Output, port)
    m.submodules += buffer
    m.d.comb += buffer.o.eq(value)
