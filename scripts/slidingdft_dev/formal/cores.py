"""Claims about whole cores, against a timetable and a window that are kept beside them."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Mux, Signal, Value, ValueLike, signed
from amaranth.lib.stream import Interface

from slidingdft import Plan, Spec, Target
from slidingdft.gateware import Core
from slidingdft.gateware.engines.bank.design import bank_plan
from slidingdft.plan.design import Design
from slidingdft.plan.engines.bank import BankPlan
from slidingdft.plan.engines.bank.kernels.modulated import ModulatedPlan
from slidingdft.plan.twiddles import Table

from .harness import Harness, pick
from .parts import watch_comb, watch_fifo, watch_phases

_OF_DESIGN = "interval", "output_interval", "gathered"


def make_core(options: dict[str, Any], target: Target | None = None) -> Core:
    """The core of a spec's `options`, among which may be those of its design."""
    design = {name: value for name, value in options.items() if name in _OF_DESIGN}
    spec = Spec(**{name: value for name, value in options.items() if name not in design})
    return Core(Plan(spec, target=target, design=Design(spec.algorithm, spec.lanes, **design)))


def streams(**spec: Any) -> Harness:
    """The comb and the FIFOs keep their promises in their places in a core."""
    _, h, _ = _watch_core(spec, any_bins=True)
    return h


def timetable(**spec: Any) -> Harness:
    """Also, each sample gives exactly its beats, and each tick starts from the right state."""
    core, h, _ = _watch_core(spec, any_bins=True)
    now = _watch_timetable(h, core)
    _watch_state(h, core, now)
    return h


def window_sum(**spec: Any) -> Harness:
    """Also, each accumulator of `modulated` is the sum over the window, and so is each beat."""
    core, h, samples = _watch_core(spec, any_bins=False)
    now = _watch_timetable(h, core)
    _watch_sums(h, core, now, *samples)
    return h


def _watch_core(options: dict[str, Any], any_bins: bool) -> tuple[Core, Harness, list[Any]]:
    core = make_core(options)
    spec = core.plan.spec
    engine = core.plan.engine
    busy = engine.schedule.busy if isinstance(engine, BankPlan) else core.plan.slots.ticks
    h = Harness(core, core.latency_cycles - busy + 2 * core.plan.design.interval)
    watch_phases(h)
    if any_bins:
        h.cut("packer", h.part("packer").o.payload.bins)
    h.loose(core.i.valid, core.i.payload, core.o.ready)
    if spec.tunable:
        h.loose(core.tune.valid, core.tune.payload)
    samples: list[Any] = []
    if comb := h.part("engine.comb"):
        *samples, _ = watch_comb(h, "engine.comb.", comb, [0] * spec.size * spec.channels)
        _same_beats(h, "input_is_the_combs", core.i, comb.i)
    if frames := h.part("row_fifo"):
        watch_fifo(h, "row_fifo.", frames)
    beats = h.part("beat_fifo")
    _, delivered = watch_fifo(h, "beat_fifo.", beats)
    _same_beats(h, "output_is_the_fifos", core.o, beats.o)
    h.claim("output_is_the_fifos", core.o.valid == beats.o.valid)
    h.cover("a_frame_ends_after_a_stall", delivered & core.o.payload.last)
    return core, h, samples


def _same_beats(h: Harness, name: str, a: Interface, b: Interface) -> None:
    h.claim(name, (a.valid & a.ready) == (b.valid & b.ready))
    h.claim(name, Value.cast(a.payload) == Value.cast(b.payload))


def _watch_timetable(h: Harness, core: Core) -> SimpleNamespace:
    """Count the ticks afresh; the FIFO must get a beat for each that completes an output bin."""
    plan, bank, beats = core.plan, h.part("engine.bank"), h.part("beat_fifo")
    spec, schedule, go = plan.spec, bank_plan(plan).schedule, h.part("engine.bank.sequencer").go
    spares, busy = schedule.spares, schedule.spares + schedule.ticks

    interval = plan.design.interval
    length = bank.period // interval
    clock, sample_ends = h.counter(length, go)
    channel, last_channel = h.counter(spec.channels, go & sample_ends)
    step = h.wire(go & sample_ends & last_channel)
    hop, emit = h.counter(plan.hop, step)
    age, closing = h.counter(spec.size, step)
    filled = Signal()
    h.update(filled, 1, step & closing)
    first = h.wire(~filled & (age == 0))

    source = h.part("engine.comb").o
    h.claim("a_tick_has_a_sample", source.valid, go)
    h.claim("a_sample_has_all_its_ticks", (source.valid & source.ready) == (go & sample_ends))
    is_open = bank.timeshare.phases.open if bank.timeshare else 1
    h.claim("ticks_go_on", go, source.valid & ~beats.almost_full & is_open)
    rows = sorted({spares + slot // schedule.lanes for slot in schedule.kept})
    delay = core.latency_cycles - h.part("engine.comb").latency - beats.latency
    delay -= (busy - 1) * interval
    beat = beats.i.payload
    tags = Cat(clock == rows[-1], filled | closing, channel)
    h.claim("a_beat_for_each_bin", beats.i.valid == h.past(go & emit & clock.matches(*rows), delay))
    found = Cat(beat.last, beat.full, beat.channel)
    h.claim("beats_are_tagged", found == h.past(tags, delay), beats.i.valid)

    tick = Mux(clock < busy, clock, 0)
    address = Mux(clock < busy, clock, busy) + pick(range(0, 64, busy)[: spec.channels], channel)
    counters = {
        "clock": (clock, length),
        "tick": (tick, busy),
        "address": (Mux(address == busy * spec.channels, 0, address), busy * spec.channels),
        "channel": (channel, spec.channels),
        "hop": (hop, plan.hop),
        "age": (age, spec.size),
    }
    for name, (value, period) in counters.items():
        if period > 1:
            h.lemma(name, h[f"engine.bank.sequencer.{name}"] == value)
            h.lemma(name, h[f"engine.bank.sequencer.{name}_ends"] == (value == period - 1))
    flags = {"first": first, "opening": age == 0, "full": filled | closing, "idle": clock >= busy}
    for name, value in flags.items():
        h.lemma(name, h.part("engine.bank.sequencer").now[name] == value)
    return SimpleNamespace(
        go=go, clock=clock, channel=channel, step=step, age=age, first=first, delay=delay
    )


def _passed(now: SimpleNamespace, channel: int, clock: int) -> Value:
    """Whether the present sample has had this tick."""
    return Value.cast((now.channel > channel) | (now.channel == channel) & (now.clock > clock))


def _watch_state(h: Harness, core: Core, now: SimpleNamespace) -> None:
    """Label each word of state with the slot, channel and sample that it was written for."""
    plan, memory = core.plan, h.part("engine.bank.state0")
    spec, schedule, period = plan.spec, bank_plan(plan).schedule, h.part("engine.bank").period
    spares, busy = schedule.spares, schedule.spares + schedule.ticks
    served = h["engine.bank.served"] if spares else Const(0)
    if spares:
        h.lemma("served", served.matches(*schedule.served))
        h.cover("the_last_slots_are_served", now.go & (served == schedule.served[-1]))
    number = Signal(2)
    h.update(number, number + 1, now.step)
    opening, closing = now.age == 0, now.age == spec.size - 1

    def label(clock: Value, channel: ValueLike, sample: Value) -> Signal:
        slot = Mux(clock < spares, served + clock, clock - spares)
        return h.wire(Cat(1, h.wire(slot, 4), h.wire(channel, 2), h.wire(sample, 2)))

    lag = h.clocks(now.go, memory.write)
    labels = [Signal(9) for _ in range(busy * spec.channels)]
    written = h.past(label(now.clock, now.channel, number), lag)
    for address, word in enumerate(labels):
        h.update(word, written, memory.write & (memory.write_at == address))
        channel, clock = divmod(address, busy)
        passed, spare = _passed(now, channel, clock), clock < spares
        passed = passed & ~closing if spare else passed
        live = passed | ~(opening if spare else now.first)
        wanted = label(Const(clock), channel, number - ~passed)
        h.lemma("labels", word == h.past(wanted, lag), h.past(live, lag))

    spare, working = now.clock < spares, now.go & (now.clock < busy)
    # What a spare works out on the last sample of a round is not used.
    used = h.past(working & ~(spare & closing), lag)
    blank = h.past(Mux(spare, opening, now.first), lag)
    h.claim("writes_once_a_tick", memory.write == used)
    h.claim("starts_blank", memory.fresh == h.past(blank), h.past(used))
    previous = h.past(label(now.clock, now.channel, number - 1), lag)
    reads = used & ~blank
    h.claim("reads_no_stale_state", pick(labels, memory.read_at) == previous, reads)
    write = Cat(memory.write_at, memory.write)
    for _ in range(1, period * spec.channels):
        write = h.past(write)
        h.claim("reads_no_word_too_soon", write != Cat(memory.read_at, 1), reads)
    h.cover("state_is_read", reads & ((memory.read_at != memory.write_at) | (not spares)))


def _watch_sums(
    h: Harness, core: Core, now: SimpleNamespace, history: list[Signal], inside: Signal
) -> None:
    plan, bank = core.plan, h.part("engine.bank")
    kernel = bank_plan(plan).kernel
    assert isinstance(kernel, ModulatedPlan)
    spec, nco, slots = plan.spec, kernel.new, plan.slots.ticks
    table, bits = nco.table, kernel.state.bits
    assert isinstance(table, Table)
    phase, _ = h.counter(table.modulus, now.step)
    h.lemma("phase", phase == 0, now.first)
    h.lemma("tick_has_a_sample", bank.i.valid, now.clock != 0)
    # The newest is the sample that the bank is working on, or else waiting for.
    window = [
        h.wire(pick([0, *history][age : age + 3], inside), signed(spec.width))
        for age in range(spec.size + 1)
    ]
    for sample in window[1:]:
        h.lemma("silence_before_reset", sample == 0, now.first)

    def turned(slot: int, values: Sequence[int] | np.ndarray, age: int) -> Signal:
        """``values[angle]``, at the slot's angle for the sample `age` before the present one."""
        angles = ((n - age) * nco.steps[slot] % table.modulus for n in range(table.modulus))
        return h.wire(pick([Const(int(values[angle])) for angle in angles], phase))

    def total(slot: int, newest: int) -> list[Signal]:
        """The sum of x[n] T(n) over a window, in integers that cannot overflow."""
        ages = range(newest, newest + spec.size)
        parts = table.cos, table.sin
        return [h.wire(sum(window[a] * turned(slot, p, a) for a in ages)) for p in parts]

    def stored(path: str, slot: int, value: Value, valid: Value) -> None:
        lag = h.clocks(now.go, h.part(path).write_ports[0].en)
        h.lemma(path, contents[path][slot] == h.past(value, lag), h.past(valid, lag))

    state, angles = "engine.bank.state0.words", "engine.bank.nco.words"
    contents = {path: h.words(path) for path in (state, angles)}
    totals = [total(slot, 0) for slot in range(slots)]
    for slot in range(slots):
        passed = now.clock > slot
        words = zip(totals[slot], total(slot, 1), strict=True)
        word = Cat(h.wire(Mux(passed, after, before), bits) for after, before in words)
        stored(state, slot, word, passed | ~now.first)
        circle, ages = range(table.modulus), [0, spec.size][: len(kernel.ncos)]
        pairs = ([turned(slot, circle, age - 1), turned(slot, circle, age)] for age in ages)
        word = Cat(h.wire(Mux(passed, *pair), circle) for pair in pairs)
        stored(angles, slot, word, passed | ~now.first)
    lag = h.clocks(now.go, h.part("engine.bank.nco").write)
    h.lemma("at_start", h["engine.bank.nco_at_start"] == h.past(now.first, lag, init=1))

    valid, beats = core.probes["state_valid"], h.part("beat_fifo")
    lag = h.clocks(now.go, valid)
    h.claim("an_update_for_each_tick", valid == h.past(now.go, lag))
    drop = plan.stage.rows.word.exponent - kernel.state.exponent
    for part, sums in zip(("re", "im"), zip(*totals, strict=True), strict=True):
        wanted = h.past(h.wire(pick(sums, now.clock)), lag)
        h.claim("accumulator_is_the_window_sum", core.probes[f"state_{part}"] == wanted, valid)
        scaled = (wanted + (1 << drop - 1)) >> drop if drop > 0 else wanted << -drop
        rounded = h.past(scaled, now.delay - lag)
        h.claim("beat_is_the_window_sum", beats.i.payload.bins[0][part] == rounded, beats.i.valid)
    leaves = now.go & (now.clock == slots - 1) & (window[-1] != 0)
    h.cover("a_sample_leaves_the_sum", h.past(leaves, lag) & (core.probes["state_im"] != 0))
