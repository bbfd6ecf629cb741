"""Claims about a machine's control, with its real program and a datapath that gives anything."""

import math
from typing import Any

from amaranth.hdl import Cat, Fragment, Mux, Signal, Value

from slidingdft import Core, Plan, Spec
from slidingdft.gateware.machine.program import Groups
from slidingdft.gateware.machine.snapshots import Snapshots
from slidingdft.plan.design import Design, Machine
from slidingdft.plan.machine import MachinePlan

from .harness import Harness, pick

_HEAD = 1  # The number of the dispatcher's state in which it waits for a sample.
_SLOWER = 2  # A machine needs so many times the clocks to get anywhere.


def machine_pace(**options: Any) -> Harness:
    """Beats that come ``cycles_per_sample`` clocks apart, or more, find the input ready."""
    core, h = _watch_machine(options, depth=None)
    clocks = math.ceil(core.cycles_per_sample)
    rested = clocks + 2
    since, awake = Signal(range(rested + 1), init=rested), Signal()
    offered = h.wire(h.free() & (since >= clocks) & (awake | core.i.ready))
    h.m.d.comb += [core.i.valid.eq(offered), core.o.ready.eq(1)]
    h.update(since, Mux(offered, 1, since + (since < rested)))
    h.update(awake, 1, core.i.ready)
    h.claim("refuses_no_beat", core.i.ready, offered)

    dispatcher, intake = h.part("engine.dispatcher"), h.part("engine.intake")
    comb = h.part("engine.intake.comb")
    waits = (h["engine.dispatcher.fsm_state"] == _HEAD) & (dispatcher.now.group == 0)
    waits &= ~h["engine.fetcher.running"] & ~dispatcher.finished
    h.lemma("since", (since >= 1) & (since <= rested))
    h.lemma("asleep", (since == rested) & ~awake, ~dispatcher.booted)
    h.lemma("empty", ~intake.o.valid & (1 if comb is None else comb.i.ready), since == rested)
    h.lemma("waits", waits, (since == rested) & dispatcher.booted)
    just_in = dispatcher.launch if comb is None else ~comb.o.valid & ~comb.i.ready
    h.lemma("one_sample", waits & just_in, since == 1)
    at_pace = offered if comb is None else since == 1  # A comb delays the frame by a clock.
    h.cover("beats_at_full_pace_give_a_frame", at_pace & core.o.valid & core.o.payload.last)
    return h


def machine_stalls(**options: Any) -> Harness:
    """A beat stays as it is until it is taken, and no other is made meanwhile."""
    core, h = _watch_machine(options, depth=4)
    h.loose(core.i.valid, core.o.ready)
    beat, running = Value.cast(core.o.payload), h["engine.fetcher.running"]
    stalled = h.past(core.o.valid & ~core.o.ready)
    h.claim("holds_its_beat", core.o.valid & (beat == h.past(beat)), stalled)
    h.claim("loses_no_beat", ~core.o.valid, h.part("engine.dispatcher").made)
    h.lemma("rests", ~running & ~h.part("engine.dispatcher").finished, core.o.valid)
    h.cover("a_frame_ends_after_a_stall", stalled & core.o.ready & core.o.payload.last)
    return h


def machine_snapshots(size: int, hop: int) -> Harness:
    """A frame fetches the digits that were offered N samples before it, or zero before the first.

    The program of one slot, with one digit for each part, may pause after any fetch or offer.
    """
    spec = Spec(size=size, hop=hop, bins=[0], width=4, snr=6, algorithm="mixer")
    plan = Plan(spec, design=Design("mixer", machine=Machine())).engine
    assert isinstance(plan, MachinePlan)
    assert plan.words.row.digits == 1
    dut = Snapshots(plan, Groups.of(plan.job.slots))
    h = Harness(dut, depth=2)
    ring, lag = h.words("ring"), size // hop

    # Each sample has two fetches and two offers. From the second round of the ring on, all repeats.
    period = 2 * hop * len(ring)
    time, go = Signal(range(2 * period)), h.free()
    h.update(time, Mux(time == 2 * period - 1, period, time + 1), go)
    beat = h.wire(pick([step // 4 % hop for step in range(2 * period)], time))
    h.loose(dut.digit)
    h.m.d.comb += [
        dut.fetch.eq(go & ~time[1]),
        dut.offer.eq(go & time[1]),
        dut.beat.eq(beat),
        dut.emit.eq(beat == hop - 1),
    ]
    offered = [Signal(len(dut.digit)) for _ in range(2 * size)]  # The latest is the first.
    h.update(Cat(offered), Cat(dut.digit, *offered[:-1]), dut.offer)
    fetched = h.past(dut.fetch & dut.emit)
    expected = h.past(h.wire(Mux(time[0], offered[-2], offered[-1])))
    h.claim("delays_by_n", dut.old == expected, fetched)
    h.cover("a_snapshot_comes_back", fetched & dut.old.any())

    h.lemma("time", time < 2 * period)
    kept: list[int] = []
    offers, reads = 0, -2 * lag
    for step in range(2 * period):
        now = time == step
        for name, count in ("write_at", len(kept)), ("read_at", reads):
            at = count % len(ring)
            h.lemma(name, (h[name] == at) & (h[f"{name}_ends"] == (at == len(ring) - 1)), now)
        h.lemma("early", h["early"] == (reads < 0), now)
        h.lemma("zeros", ~Cat(offered[offers:]).any(), now)
        for place in range(max(reads, 0), len(kept)):
            h.lemma("kept", ring[place % len(ring)] == offered[offers - 1 - kept[place]], now)
        if step & 2:
            kept += [offers] * ((step // 4 + size + 1) % hop == 0)
            offers += 1
        else:
            reads += (step // 4 + 1) % hop == 0
    return h


def _watch_machine(options: dict[str, Any], depth: int | None) -> tuple[Core, Harness]:
    """Without a `depth`, the induction spans a whole sample."""
    core = Core(Plan(Spec(**options), design=Design(options["algorithm"], machine=Machine())))
    top: Any = Fragment.get(core, None)
    [engine] = [part for part, name, _ in top.subfragments if name == "engine"]
    [datapath] = [entry for entry in engine.subfragments if entry[1] == "datapath"]
    engine.subfragments.remove(datapath)
    h = Harness(top, depth or math.ceil(core.cycles_per_sample) + 4, _SLOWER)
    h.loose(core.i.payload, datapath[0].origins[0].digit)

    dispatcher, running = h.part("engine.dispatcher"), h["engine.fetcher.running"]
    blocks = engine.origins[0].program.blocks.values()
    rests_at = [0, *(block.stop + 1 for block in blocks)]
    address, ends = h["engine.fetcher.address"], h.part("engine.fetcher").word.end
    h.lemma("address", address.matches(*rests_at), ~running)
    h.lemma("address", (address < rests_at[-1] - 1) | (address == rests_at[-1] - 1) & ends, running)
    h.lemma("finished", ~running, dispatcher.finished)
    h.lemma("booted", dispatcher.booted == (h["engine.dispatcher.fsm_state"] != 0))
    if (groups := len(core.plan.bins)) > 1:
        group = dispatcher.now.group
        h.lemma("group", (group < groups) & (dispatcher.now.last == (group == groups - 1)))
    return core, h
