"""How an engine's results become the rows of a frame."""

from collections.abc import Sequence
from typing import Any

from slidingdft.plan.engines import Job
from slidingdft.plan.formats import Fixed

from ..lib.arithmetic import Arithmetic, Complex, Sum
from ..lib.nco import angles
from ..lib.pipeline import LOOKUP_LATENCY, Wire, numbered, ready

_ANGLE_LATENCY = LOOKUP_LATENCY + 1


def emit_rows(
    pipe: Arithmetic,
    job: Job,
    o: Any,
    results: Sequence[Complex],
    state: Fixed,
    *,
    index: Wire,
    emit: Wire,
    now: dict[str, Wire],
    period: int,
    tags: Sequence[dict[str, Wire]] | None = None,
) -> int:
    """Round each lane's result, tag it for the output steps, and drive the stream of rows `o`.

    Parameters
    ----------
    results, state
        Each lane's slot, and its format.
    index, emit
        The tick of the slots, and whether it is part of a frame.
    now
        The sequencer's description of the tick.
    period
        The fewest clocks that a sample takes.
    tags
        Each lane's `settling` and those of its angles that the engine knows already.

    Returns
    -------
    int
        The time at which a tick appears on `o`.
    """
    schedule, source = job.slots, job.rows.word
    drop = source.exponent - state.exponent
    values = [
        pipe.totals(numbered("row", lane, schedule.lanes), map(Sum.of, pair), source.bits, drop)
        for lane, pair in enumerate(results)
    ]
    time = ready(*(wire for pair in values for wire in pair))

    index = pipe.hold(index, max(index.time, time - _ANGLE_LATENCY))
    kept = set(schedule.kept)
    lanes = range(schedule.lanes)
    slots = [range(lane, len(schedule.turns), schedule.lanes) for lane in lanes]
    keeps = pipe.lookup("keep", index, *([int(slot in kept) for slot in of] for of in slots))
    tags = tags or [{}] * schedule.lanes
    turned = angles(
        pipe,
        "output_nco",
        {name: nco for name, nco in job.angles.items() if name not in tags[0]},
        schedule.lanes,
        index=index,
        advance=pipe.step("frame_ends", lambda on, last: on & last, emit, now["last_channel"]),
        last=now["last"],
        distance=period,
        heals=job.heals,
    )
    turned = [own | known for own, known in zip(turned, tags, strict=True)]
    time = max(time, emit.time, ready(*keeps, *(a for lane in turned for a in lane.values())))

    pipe.drive(o.valid, emit, time)
    for name in "last", "full", "channel":
        pipe.drive(o.payload.frame[name], pipe.hold(now[name], time), time)
    for slot, (re, im), keep, lane in zip(o.payload.slots, values, keeps, turned, strict=True):
        pipe.drive(slot.value.re, pipe.hold(re, time), time)
        pipe.drive(slot.value.im, pipe.hold(im, time), time)
        for name, wire in {"keep": keep, **lane}.items():
            pipe.drive(slot.tags[name], pipe.hold(wire, time), time)
    return time
