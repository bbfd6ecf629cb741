"""What joins a design to a board: the pins, the PLL and the reset."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import Any

from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    Elaboratable,
    Instance,
    Module,
    ResetSignal,
    Signal,
)
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .board import LED, Board
from .families.pll import Pll
from .pads import drive_pad, read_pad
from .sources import Source

_LOCK_CYCLES = 1024
# An iCE40's block RAM reads as zero for about 3 us after configuration, whatever the clock.
_RAM_WAKES_SECONDS = Fraction(15, 10**6)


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

    def __init__(self, cycles: int) -> None:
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


def reset_cycles(clock_hz: Fraction) -> int:
    """Give the clocks of steady lock after which both the PLL and block RAM can be trusted."""
    return max(_LOCK_CYCLES, ceil(clock_hz * _RAM_WAKES_SECONDS))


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
    source
        The source that the module was made for.
    """

    def __init__(self, board: Board, pll: Pll, module: str, source: Source) -> None:
        self._board, self._pll, self._module, self._source = board, pll, module, source

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.start = start = ResetAfterLock(reset_cycles(self._pll.output_hz))
        oscillator = platform.request(platform.default_clk, dir="-")
        m.submodules.pll = self._pll.instance(m, oscillator, ClockSignal(), start.locked)
        m.d.comb += ResetSignal().eq(start.reset)

        uart = platform.request("uart", dir="-")
        tx, activity, overrun = (Signal(name=name) for name in ("tx", "activity", "overrun"))
        m.submodules.design = Instance(
            self._module,
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_rx=read_pad(m, uart.rx),
            o_tx=tx,
            o_activity=activity,
            o_overrun=overrun,
            **self._converter_ports(m, platform),
        )
        drive_pad(m, uart.tx, tx)
        lights = dict(zip(self._board.leds, (~start.reset, activity, overrun), strict=True))
        for led, port in _leds(platform):
            drive_pad(m, ~port if self._board.invert_leds else port, lights.get(led, 0))
        for resource, subsignal in self._board.held_high:
            drive_pad(m, getattr(platform.request(resource, dir="-"), subsignal), 1)
        return m

    def _converter_ports(self, m: Module, platform: Any) -> dict[str, Any]:
        """Put the source's signals on the header, and give them as arguments of an `Instance`."""
        family, ports = self._board.family, dict[str, Any]()
        for pin, position in self._board.positions(self._source).items():
            is_input = pin.direction == "i"
            pins = Pins(position, dir=pin.direction, conn=self._board.header.connector)
            attributes = family.input_attributes if is_input else family.output_attributes
            platform.add_resources([Resource(pin.name, 0, pins, Attrs(**attributes))])
            pad = platform.request(pin.name, dir="-")
            if is_input:
                ports[f"i_{pin.name}"] = read_pad(m, pad)
            else:
                ports[f"o_{pin.name}"] = level = Signal(name=pin.name)
                drive_pad(m, pad, level)
        return ports


def _leds(platform: Any) -> Iterator[tuple[LED, Any]]:
    """Request every LED, since one that is left floating glows."""
    for name, number in platform.resources:
        if name == "led":
            yield LED(number), platform.request(name, number, dir="-")
        elif name == "rgb_led":
            colours = platform.request(name, number, dir="-")
            yield from ((LED(number, colour), getattr(colours, colour)) for colour in "rgb")
