"""The claim that a core loses no beat of a source that cannot wait."""

import math
from typing import Any

from amaranth.hdl import Mux, Signal, Value

from slidingdft import Target
from slidingdft.gateware import Core

from .cores import make_core
from .harness import Harness
from .parts import watch_phases

_TUNER_IS_FREE = 2  # The number of the state.


def pace(depth: int, target: Target | None = None, /, **options: Any) -> Harness:
    """Beats that come ``ceil(cycles_per_sample)`` clocks apart, or more, find the input ready.

    The receiver is always ready. The source begins when the input is first ready after a reset or
    a retuning, and is otherwise free. `depth` is the length of the induction.
    """
    core = make_core(options, target)
    h = Harness(core, depth)
    _, awake, closest = steady_source(h, core)
    _watch_counters(h, core)
    for fifo in "row_fifo", "beat_fifo":
        if h.part(fifo):
            h.lemma(fifo, h[f"{fifo}.fifo.inner_level"] <= h.part(fifo)._depth)
            h.lemma(fifo, ~h.part(fifo).almost_full)
    if h.part("gearbox"):
        fill = h["gearbox.fill"]
        h.lemma("fill", (fill & fill + 1) == 0)
    if h.part("splitter"):
        h.lemma("part", h["splitter.part"] < core.plan.design.gathered)
    watch_phases(h)
    if core.plan.tuning:
        _watch_tuner(h, core, awake)

    h.cover("beats_at_full_pace_give_a_frame", closest & core.o.valid & core.o.payload.last)
    return h


def steady_source(h: Harness, core: Core) -> tuple[Signal, Signal, Signal]:
    """Connect the source and the receiver, and claim that no beat is refused.

    Gives the clocks until the next beat may come, whether the source has begun, and whether a beat
    comes as soon as it may.
    """
    clocks = math.ceil(core.cycles_per_sample)
    h.loose(core.i.payload)
    wait, awake = Signal(range(clocks)), Signal()
    offered = h.wire(h.free() & (wait == 0) & (awake | core.i.ready))
    h.m.d.comb += [core.i.valid.eq(offered), core.o.ready.eq(1)]
    h.update(wait, Mux(offered, clocks - 1, wait - wait.any()))
    h.update(awake, 1, core.i.ready)
    h.claim("refuses_no_beat", core.i.ready, offered)
    h.lemma("wait", wait < clocks)
    return wait, awake, h.wire(offered & h.past(offered, clocks))


def _watch_counters(h: Harness, core: Core) -> None:
    """Each counter is within its range, and knows whether it is at the end."""
    plan = core.plan
    at = "engine.bank.sequencer" if h.part("engine.bank") else "engine.sequencer"
    periods = {
        f"{at}.clock": h.part("engine").period // plan.design.interval,
        f"{at}.channel": plan.spec.channels,
        f"{at}.hop": plan.beats_per_hop,
        "throttle.wait": int(core.cycles_per_sample) - 1 if h.part("throttle") else 1,
        "gearbox.row_number": plan.slots.groups if h.part("gearbox") else 1,
    }
    for path, period in periods.items():
        if period > 1:
            h.lemma(path, (h[path] < period) & (h[f"{path}_ends"] == (h[path] == period - 1)))


def _watch_tuner(h: Harness, core: Core, awake: Signal) -> None:
    """Any request may come at any time, and the source then waits for the input."""
    h.loose(core.tune.valid, core.tune.payload)
    h.update(awake, 0, core.tune.valid & core.tune.ready)
    tuner, comb = h.part("engine.bank.tuner"), h.part("engine.comb")
    is_free: Value = h["engine.bank.tuner.fsm_state"] == _TUNER_IS_FREE
    h.lemma("free", tuner.busy != is_free)
    h.lemma("free", ~tuner.writing, is_free)
    h.lemma("asleep", ~awake, tuner.busy)
    h.lemma("drained", ~comb.o.valid & comb.i.ready, tuner.writing)
