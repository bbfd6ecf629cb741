"""Proofs of the control of a sliding FFT, in a whole core."""

import math
from typing import Any
from unittest.mock import patch

from amaranth.hdl import Const, Mux, Signal, Value

from slidingdft import Target
from slidingdft.gateware import Core
from slidingdft.gateware.engines.fft import inbox

from .cores import make_core
from .fft_jobs import JOB_BITS, Jobs
from .fft_words import watch_words
from .harness import Harness
from .pace import steady_source

_DEPTH = 22  # The clocks from a tick to the write of its results, and from a read to a row.
_SLOWER = 2  # A first frame takes about as long as other cores are given.


def fft_stalls(target: Target | None = None, /, **options: Any) -> Harness:
    """Whatever the stalls, each job gives one frame, and every word gets to where it is needed.

    The engine may be held up at any time, and not only when the FIFO is almost full.
    """
    core, h = _harness(options, target)
    h.loose(core.i.valid, core.i.payload, core.o.ready)
    beats, held_up = h.part("beat_fifo"), h.part("engine").almost_full
    h.cut("", held_up, beats.almost_full | h.free())
    shown = watch_words(Jobs(h, core))
    h.claim("beat_fifo_never_overflows", h.part("beat_fifo.fifo").w_rdy, beats.i.valid)
    h.cover("a_row_leaves", shown)
    if core.plan.hop < core.plan.spec.size:
        h.cover("the_inbox_is_full", h["engine.inbox.room"] == 0)
    return h


def fft_pace(**options: Any) -> Harness:
    """Beats that come ``ceil(cycles_per_sample)`` clocks apart, or more, find the input ready."""
    core, h = _harness(options)
    wait, _, closest = steady_source(h, core)
    jobs = Jobs(h, core)
    h.lemma("beat_fifo", ~h.part("beat_fifo").almost_full)
    _watch_delay(jobs, math.ceil(core.cycles_per_sample), wait)
    _watch_rows(jobs)
    h.cover("beats_at_full_pace_give_a_row", closest & (jobs.frames != 0))
    return h


def _harness(options: dict[str, Any], target: Target | None = None) -> tuple[Core, Harness]:
    # A ring that is large enough for single-port RAM would be too large for the solver.
    with patch.object(inbox, "_FEW_BITS", 0):
        core = make_core({"algorithm": "sliding-fft", **options}, target)
    h = Harness(core, _DEPTH, _SLOWER)
    assert (h.part("engine.inbox.ring") is None) == (target is None)
    h.lemma("beat_fifo", h["beat_fifo.fifo.inner_level"] <= h.part("beat_fifo")._depth)
    return core, h


def _until_open(jobs: Jobs) -> Value:
    """The clocks until a tick may set out."""
    h, interval = jobs.h, jobs.plan.job.rows.interval
    if interval == 1:
        return Const(0)
    ring = h["engine.shared.phases.ring"]
    return h.wire(sum(ring[phase] * (interval - phase) for phase in range(1, interval)))


def _watch_delay(jobs: Jobs, clocks: int, wait: Value) -> None:
    """The next job will begin in time, however early the source can have given its last sample."""
    h, now, ticks = jobs.h, jobs.progress(), jobs.timetable.ticks
    interval = jobs.plan.job.rows.interval
    channel, frame = now.begun[: jobs.channel_bits], now.begun[jobs.channel_bits :]
    hops = h.wire(jobs.frame - frame, JOB_BITS - jobs.channel_bits)
    beats_since = ((hops - 1) * jobs.hop + 1) * jobs.channels + jobs.beat - channel - 1
    age = h.wire(beats_since * clocks + clocks - wait)
    until_a_round = Mux(now.at == 0, 0, ticks - now.at) * interval + _until_open(jobs)
    allowed = jobs.entered + 1 + jobs.engine.jitter + channel * (ticks * interval - clocks)
    h.lemma("delay", age + until_a_round <= allowed)


def _watch_rows(jobs: Jobs) -> None:
    """The rows of a frame leave as soon as it fills its buffer, so the lanes never wait for one."""
    h, ticks, last = jobs.h, jobs.timetable.ticks, len(jobs.passes) - 1
    interval, until_open = jobs.plan.job.rows.interval, _until_open(jobs)
    fills, _ = jobs.progress(jobs.written - 1).latest(last, jobs.passes[last].ticks - 1)
    longest = ticks * interval
    since = Signal(range(longest + 1), init=longest)
    h.update(since, Mux(fills, 0, since + (since < longest)))
    at, end = jobs.progress(jobs.written).at, jobs.timetable.end(last) % ticks
    ticks_since = Mux(at >= end, at, at + ticks) - end
    h.lemma("since", since >= (ticks_since + 1) * interval - 1 - h.past(until_open, jobs.written))

    first = -(jobs.written + 1) % interval
    leaving = h.wire(since <= first + (jobs.plan.job.slots.ticks - 1) * interval)
    h.lemma("rows", (jobs.frames == leaving) & (since <= longest))
    h.lemma("rows", since + until_open == first + jobs.row * interval, leaving)
    h.claim("the_lanes_never_wait", jobs.rounds.go, (jobs.progress().at != 0) & jobs.rounds.open)
