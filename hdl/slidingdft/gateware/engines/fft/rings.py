# amaranth: UnusedElaboratable=no
"""The inbox's memory: a ring for each channel, in which a butterfly reads two times at once."""

from abc import ABC, abstractmethod

from amaranth.hdl import Cat, Mux, Signal, Value

from slidingdft.gateware.lib.pipeline import Pipeline, Wire, ram
from slidingdft.gateware.lib.selection import select
from slidingdft.gateware.vendor import SINGLE_PORT

from .addresses import DESCRIBED, Addresses
from .words import Store

FETCH = DESCRIBED + 1
"""The time by which a ring has taken the addresses of both operands."""


class Ring(ABC):
    """Keeps words of so many `bits` for `length` times, a power of two, of each channel.

    Attributes
    ----------
    gap : int
        The fewest clocks from one word to the next, and from one tick to the next.
    """

    gap = 1

    def __init__(self, pipe: Pipeline, bits: int, length: int, channels: int, span: int) -> None:
        self._pipe, self._bits, self._span = pipe, bits, span
        self._time_bits, self._depth = length.bit_length() - 1, length * channels

    @abstractmethod
    def write(self, enable: Wire, time: Value, channel: Value, word: Wire) -> None:
        """Store `word`. The others are at time 0, and a tick that sets out after it finds it."""

    @abstractmethod
    def read(self, tick: Addresses) -> list[Wire]:
        """The words at the tick's time less a span, and at that time itself."""

    def _earlier(self, time: Wire) -> Wire:
        return self._pipe.step("older_time", lambda t: (t - self._span)[: len(t)], time)


class BankedRing(Ring):
    """Two banks, which take turns with each span of time."""

    def write(self, enable: Wire, time: Value, channel: Value, word: Wire) -> None:
        pipe, address = self._pipe, Wire(self._address(time, channel), name="address")
        self._banks = [Store(pipe, f"ring{n}", self._bits, self._depth // 2) for n in range(2)]
        for number, bank in enumerate(self._banks):
            wanted = Wire(enable.value & (self._bank(time) == number), control=True)
            bank.write(pipe.delay(pipe.named(f"writing{number}", wanted), word.time), address, word)

    def read(self, tick: Addresses) -> list[Wire]:
        pipe, newer_bank = self._pipe, tick.time.view(self._bank, "bank")
        times, words = [tick.time, self._earlier(tick.time)], []
        for number, bank in enumerate(self._banks):
            at = select(pipe, f"time{number}", newer_bank, times[:: 1 - 2 * number])
            address = self._address(pipe.at(at, FETCH), pipe.at(tick.channel, FETCH))
            words.append(bank.read(Wire(address, FETCH), FETCH))
        time = words[0].time
        older = Mux(pipe.at(newer_bank, time), *(word.value for word in words))
        return [pipe.named("stored", Wire(older, time)), select(pipe, "newer", newer_bank, words)]

    def _bank(self, time: Value) -> Value:
        return time[self._span.bit_length() - 1]

    def _address(self, time: Value, channel: Value) -> Value:
        low = self._span.bit_length() - 1
        return Cat(time[:low], time[low + 1 : self._time_bits], channel)


class SinglePortRing(Ring):
    """One single-port RAM. A tick reads it in two clocks, and a word waits for a free one."""

    gap = 3

    def write(self, enable: Wire, time: Value, channel: Value, word: Wire) -> None:
        pipe, m = self._pipe, self._pipe.m
        self._pending = Signal(name="pending")
        self._reading = Signal(name="reading")
        self._word = Signal(self._bits, name="pending_word", reset_less=True)
        self._at = Signal(range(self._depth), name="pending_at", reset_less=True)
        address = pipe.at(Wire(self._address(time, channel), name="address"), word.time)
        with m.If(pipe.at(pipe.named("writing", enable), word.time)):
            m.d.sync += [self._pending.eq(1), self._word.eq(word.value), self._at.eq(address)]
        with m.Elif(~self._reading):
            m.d.sync += self._pending.eq(0)

    def read(self, tick: Addresses) -> list[Wire]:
        pipe, m = self._pipe, self._pipe.m
        first, second = (pipe.at(tick.fetching, time) for time in (FETCH - 1, FETCH))
        newer_time, older_time = (
            pipe.at(tick.time, FETCH - 1),
            pipe.at(self._earlier(tick.time), FETCH),
        )
        times = Mux(first, newer_time, older_time)
        channel = Mux(first, pipe.at(tick.channel, FETCH - 1), pipe.at(tick.channel, FETCH))
        address = Signal(range(self._depth), name="port_at")

        m.submodules.ring = words = ram(self._bits, self._depth)
        words.attrs[SINGLE_PORT] = "yes"
        read, write = words.read_port(), words.write_port()
        m.d.comb += [
            self._reading.eq(first | second),
            address.eq(Mux(write.en, self._at, self._address(times, channel))),
            write.en.eq(self._pending & ~self._reading),
            write.addr.eq(address),
            write.data.eq(self._word),
            read.en.eq(~write.en),
            read.addr.eq(address),
        ]
        older = pipe.step("stored", lambda word: word, Wire(read.data, FETCH + 1))
        return [older, Wire(older.value, FETCH + 1, name="newer")]

    def _address(self, time: Value, channel: Value) -> Value:
        return Cat(time[: self._time_bits], channel)
