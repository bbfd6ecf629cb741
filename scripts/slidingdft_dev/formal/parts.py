"""Claims about the delay lines, FIFO, slot memory and shared multipliers, alone or in a core."""

import numpy as np
from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed
from amaranth.lib.stream import Interface

from slidingdft import Target
from slidingdft.gateware.lib.arithmetic import Arithmetic, Sum
from slidingdft.gateware.lib.comb import Comb
from slidingdft.gateware.lib.fifo import Fifo
from slidingdft.gateware.lib.phases import Phases
from slidingdft.gateware.lib.pipeline import Wire
from slidingdft.gateware.lib.slot_memory import SlotMemory
from slidingdft.gateware.lib.tapped_line import TappedLine
from slidingdft.gateware.lib.timeshare import Timeshare, lend

from .harness import Harness, pick


def stream_rules(h: Harness, name: str, stream: Interface) -> Value:
    """A beat that is offered stays, unchanged, until it is taken or there is a reset."""
    payload = Value.cast(stream.payload)
    stalled = h.past(stream.valid & ~stream.ready)
    h.claim(f"{name}holds_its_beat", stream.valid & (payload == h.past(payload)), stalled)
    return stalled


def watch_comb(
    h: Harness, at: str, comb: Comb, before: list[int]
) -> tuple[list[Signal], Signal, Value]:
    """Each sample comes out once, in order, beside the one ``len(before)`` samples earlier.

    `before` holds the words that stand for the samples before a reset, oldest first.
    """
    depth, i, o, half_rate = len(before), comb.i, comb.o, comb._half_rate
    sample = Value.cast(i.payload).as_unsigned()
    taken, given = i.valid & i.ready, o.valid & o.ready
    history = [Signal(len(sample), init=word) for word in [*reversed(before), 0, 0]]
    for register, newer in zip(history, [sample, *history], strict=False):
        h.update(register, newer, taken)
    inside = Signal(2)
    h.update(inside, inside + taken - given)

    new, old = (Value.cast(o.payload[tap]).as_unsigned() for tap in ("new", "old"))
    stalled = stream_rules(h, at, o)
    h.claim(f"{at}doubles_nothing", inside != 0, o.valid)
    h.claim(f"{at}loses_nothing", o.valid, h.past(inside > given))
    h.claim(f"{at}keeps_order", new == pick(history[:2], inside - 1), o.valid)
    h.claim(f"{at}delays_by_n", old == pick(history[depth:], inside - 1), o.valid)
    h.claim(f"{at}takes_when_empty", i.ready, inside == 0)
    h.claim(f"{at}takes_behind_a_waiting_beat", i.ready, (inside == 1) & o.valid)
    taps = [o.payload[tap] for tap in ("new", "old", "diff")]
    is_real = isinstance(taps[0], Value)
    for x, y, diff in [taps] if is_real else [[t[part] for t in taps] for part in ("re", "im")]:
        h.claim(f"{at}subtracts", diff == x - y, o.valid)

    position, filled, reading = (h[at + name] for name in ("position", "filled", "reading"))
    h.lemma(f"{at}count", (inside == reading + o.valid) & (position < depth))
    h.lemma(f"{at}entering", h[f"{at}entering"] == history[0], reading)
    words = h.words(f"{at}line")
    # The half-rate comb moves on when a sample leaves the line, the other when it takes one.
    ahead = reading if half_rate else Const(0)
    for place in range(depth):
        for address, word in enumerate(words):
            age, here = (place - 1 - address) % depth, position == place
            wanted = Mux(ahead, history[age + 1], history[age])
            written = filled | (address < place)
            under_way = reading & (age == (depth - 1 if half_rate else 0))
            h.lemma(f"{at}line", word == wanted, here & written & ~under_way)
            h.lemma(f"{at}unwritten", wanted == before[address], here & ~written)

    def read_data(memory: str) -> Value:
        return Value.cast(h.part(at + memory).read_ports[0].data)

    unwritten = read_data("initial") if h.part(f"{at}initial") else 0
    was_filled = filled if half_rate else h[f"{at}reading_filled"]
    h.lemma(f"{at}read", Mux(was_filled, read_data("line"), unwritten) == history[depth], reading)
    h.lemma(f"{at}read", ~h.spoilt(f"{at}line"), reading)
    if not half_rate:
        behind = Mux(position == 0, depth - 1, position - 1)
        h.lemma(f"{at}written_at", h[f"{at}written_at"] == behind, reading)
        h.lemma(f"{at}written_at", filled, reading & (position == 0))
    return history, inside, stalled & given & filled & (old != 0) & (old != new)


def watch_fifo(h: Harness, at: str, port: Fifo) -> tuple[Signal, Value]:
    """Nothing overflows, and any one item, freely chosen, comes out intact in its turn."""
    i, o, fifo = port.i, port.o, h.part(f"{at}fifo")
    words, given = h.words(f"{at}fifo.storage"), o.valid & o.ready
    depth = len(words)
    inside, ahead = Signal(range(depth + 3)), Signal(range(depth + 3))
    following, item = Signal(), Signal(len(words[0]))
    h.update(inside, inside + i.valid - given)
    h.update(ahead, ahead - 1, given)
    h.update(following, 0, given & (ahead == 0))
    chosen = i.valid & ~following & h.free()
    h.update(Cat(following, item), Cat(1, i.payload), chosen)
    h.update(ahead, inside - given, chosen)

    stalled = stream_rules(h, at, o)
    h.claim(f"{at}never_overflows", fifo.w_rdy, i.valid)
    h.claim(f"{at}doubles_nothing", inside != 0, o.valid)
    h.claim(f"{at}loses_nothing", o.valid, h.past(inside > given))
    due = following & (ahead == 0) & o.valid
    h.claim(f"{at}keeps_order", Value.cast(o.payload).as_unsigned() == item, due)
    h.claim(f"{at}has_room_when_empty", ~port.almost_full, h.past(inside == 0))

    produce, consume, level = (h[f"{at}fifo.{n}"] for n in ("produce", "consume", "inner_level"))
    bits = len(consume)
    h.lemma(f"{at}count", (inside == level + o.valid) & (level <= depth))
    h.lemma(f"{at}pointers", produce == (consume + level)[:bits])
    h.lemma(f"{at}place", ahead < inside, following)
    place = h.wire((consume + ahead - o.valid)[:bits])
    h.lemma(f"{at}item", pick(words, place) == item, following & ~due)
    return inside, stalled & given & due


def watch_phases(h: Harness) -> None:
    """Every count of phases is in one phase at a time, and knows whether it is draining."""
    for path in h.paths(Phases):
        ring, left = h[f"{path}.ring"], h[f"{path}.rounds_left"]
        h.lemma(path, ring.matches(*(1 << n for n in range(len(ring)))))
        h.lemma(path, h[f"{path}.draining"] == left.any())


def comb(
    size: int,
    width: int,
    channels: int = 1,
    complex: bool = False,
    initial: list[int] | None = None,
    **form: bool,
) -> Harness:
    dut = Comb(size, width, channels=channels, complex=complex, initial=initial, **form)
    h = Harness(dut, depth=2)
    h.loose(dut.i.valid, dut.i.payload, dut.o.ready)
    before = [0] * size * channels if initial is None else np.mod(initial, 1 << width).tolist()
    *_, delayed = watch_comb(h, "", dut, before)
    h.cover("an_old_sample_after_a_stall", delayed)
    return h


def tapped_line(
    shortest: int, longest: int, initial: list[int] | None = None, single_port: bool = False
) -> Harness:
    """Any tap gives the word that entered so many before the present one, in any clock."""
    dut = TappedLine(2, shortest, longest, initial, single_port)
    h = Harness(dut, depth=dut.latency + 3)
    h.loose(dut.new, dut.advance, dut.delay)
    before = initial or [0] * longest
    history = [Signal(len(dut.new), init=word) for word in reversed(before)]
    for register, newer in zip(history, [dut.new, *history], strict=False):
        h.update(register, newer, dut.advance)

    asked = (dut.delay >= shortest) & (dut.delay <= longest) & ~(h.past(dut.advance) & single_port)
    given = h.past(asked, dut.latency)
    h.claim("gives_the_tap", dut.old == h.past(pick(history, dut.delay - 1), dut.latency), given)

    words, position, filled = h.words("words"), h["position"], h["filled"]
    depth, lag = len(words), h.clocks(dut.advance, h.part("words").write_ports[0].en)
    h.lemma("position", (position < depth) & (h["position_ends"] == (position == depth - 1)))
    for place in range(depth):
        for age, word in enumerate(history):
            here, written = position == place, filled | (age < place)
            stored = words[(place - 1 - age) % depth]
            h.lemma("words", stored == h.past(word, lag), h.past(here & written, lag))
            if age >= place:
                h.lemma("unwritten", word == before[place - 1 - age], here & ~filled)
    oldest = h.past(filled & (dut.delay == longest), dut.latency)
    h.cover("the_oldest_word", given & oldest & (dut.old != 0))
    return h


def fifo(width: int, in_flight: int, burst: int = 0, interval: int = 1) -> Harness:
    """The sender starts an item whenever it likes while `almost_full` is low, an interval apart."""
    dut = Fifo(width, in_flight, burst, interval)
    h = Harness(dut, depth=in_flight + interval + 3)
    h.loose(dut.i.payload, dut.o.ready)
    starts = Signal()
    too_soon = Cat(h.past(starts, clocks) for clocks in range(1, interval)).any()
    h.m.d.comb += starts.eq(~dut.almost_full & ~too_soon & h.free())
    h.m.d.comb += dut.i.valid.eq(h.past(starts, in_flight))
    inside, delivered = watch_fifo(h, "", dut)
    h.claim("takes_a_burst", ~dut.almost_full, h.past(inside <= burst))
    h.cover("an_item_from_a_full_fifo", delivered & h.past(inside >= dut._depth))
    return h


def slot_memory(bits: int, depth: int, loop: int, distance: int) -> Harness:
    """Any tick reads the last word written to its address, if that was `distance` clocks ago."""
    dut = SlotMemory(bits, depth, loop, distance)
    h = Harness(dut, depth=distance + loop + 5)
    h.loose(dut.write, dut.fresh, dut.blank, dut.next)
    for port in dut.read_at, dut.write_at:
        chosen = h.free(len(port))
        h.m.d.comb += port.eq(Mux(chosen < depth, chosen, 0))

    back = dut.latency + loop
    words = h.words("words") if depth > 1 else None
    for address in range(depth):
        write = h.wire(dut.write & (dut.write_at == address))
        arrives = h.past(write, back)
        latest, known = Signal(bits), Signal()
        h.update(Cat(known, latest), Cat(1, dut.next), arrives)
        if depth == 1:
            # The only word lives in the output register, so a blank replaces it.
            h.update(known, 0, dut.fresh)
        too_recent = Cat(h.past(write, clocks) for clocks in range(1, distance)).any()
        reads = h.past((dut.read_at == address) & ~too_recent, 2) & ~h.past(dut.fresh) & known
        if words:
            stored = h.clocks(dut.write, h.part("words").write_ports[0].en) - back
            h.lemma("stored", words[address] == h.past(latest, stored), h.past(known, stored))
        else:
            h.lemma("stored", dut.data == latest, known)
        h.claim("gives_the_latest_word", dut.data == latest, reads)
    h.claim("gives_blank_when_fresh", dut.data == h.past(dut.blank), h.past(dut.fresh))
    h.cover("the_closest_read", reads & h.past(write, distance + 2) & (dut.data != 0))
    return h


def timeshare(interval: int, bits: int = 4) -> Harness:
    """Three products, one of which needs another, are exact for ticks that enter at any pace."""
    shared = Timeshare(interval)
    with lend(shared):
        pipe = Arithmetic(Target())
    pipe.m.submodules.shared = shared
    a, b, c = (Wire(Signal(signed(bits), name=name)) for name in "abc")
    first = pipe.total("first", pipe.product(a, b), bits)
    result = pipe.total("result", pipe.product(first, c) - pipe.product(a, c) + Sum.of(b), bits)
    assert pipe.multipliers == -(-3 // interval)

    drained = (result.time // interval + 1) * interval
    h, phases = Harness(pipe.m, depth=drained + 2), shared.phases
    h.loose(a.value, b.value, c.value)
    enters = h.wire(phases.open & h.free())
    h.m.d.comb += phases.active.eq(enters)
    watch_phases(h)
    h.lemma("rounds", h["shared.phases.rounds_left"] < drained // interval)

    exact = h.wire(h.wire(a.value * b.value, signed(bits)) * c.value, signed(2 * bits))
    exact = h.wire(exact - a.value * c.value + b.value, signed(bits))
    leaves = h.past(enters, result.time)
    h.claim("products_are_exact", result.value == h.past(exact, result.time), leaves)
    before = [h.past(enters, clocks) for clocks in range(1, drained)]
    h.claim("ticks_keep_the_interval", ~phases.open, Cat(before[: interval - 1]).any())
    h.claim("takes_a_tick_each_interval", phases.open, before[interval - 1])
    h.claim("takes_a_tick_when_idle", phases.open, ~Cat(before).any())
    h.cover("ticks_overlap", leaves & h.past(leaves, interval) & (result.value != 0))
    return h
