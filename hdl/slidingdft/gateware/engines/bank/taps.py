# amaranth: UnusedElaboratable=no
"""The samples that leave the windows of a constant-Q bank, each slot's from a tap of its own."""

from dataclasses import replace

import numpy as np
from amaranth.hdl import Mux

from slidingdft.gateware.lib.comb import suits_spram
from slidingdft.gateware.lib.counter import count
from slidingdft.gateware.lib.pipeline import Pipeline, Wire, numbered
from slidingdft.gateware.lib.tapped_line import TappedLine
from slidingdft.plan.engines import Job
from slidingdft.plan.engines.bank import BankPlan

from .ticks import Tick


def tapped_ticks(pipe: Pipeline, plan: BankPlan, tick: Tick, new: Wire, taken: Wire) -> list[Tick]:
    """Give each lane's tick x[n-N_k] as its `old`.

    A memory has one port for reading, so lanes whose taps differ have a line each.

    Parameters
    ----------
    tick
        Its `old` is only a flag: whether the state has seen the samples before this round of N.
    new, taken
        x[n], and whether this is its last tick.
    """
    schedule, channels = plan.schedule, plan.job.samples.channels
    of_lanes = [schedule.sizes[lane :: schedule.lanes] for lane in range(schedule.lanes)]
    columns = list(dict.fromkeys(of_lanes))
    labels = [numbered("delay", n, len(columns)) for n in range(len(columns))]
    delays = pipe.lookup(
        "delays", tick.index, *([size * channels for size in of] for of in columns), labels=labels
    )
    if schedule.spares:
        age = Wire(count(pipe.m, "in_round", schedule.size * channels, taken.value)[0])

    ticks = {}
    for number, (sizes, delay) in enumerate(zip(columns, delays, strict=True)):
        name, line = numbered("line", number, len(columns)), _line(plan.job, sizes)
        pipe.m.submodules[name] = line
        for port, wire in (line.new, new), (line.advance, taken), (line.delay, delay):
            pipe.drive(port, wire, delay.time)
        old = Wire(line.old, delay.time + line.latency, name=f"{name}_old")
        if schedule.spares:
            # A spare has seen the samples of its own round, and a short window lets some go again.
            seen = pipe.step(
                f"{name}_seen", lambda all_, age, d: all_ | (age >= d), tick.old, age, delay
            )
            old = pipe.step(f"{name}_seen_old", lambda seen, x: Mux(seen, x, 0), seen, old)
        ticks[sizes] = replace(tick, old=old)
    return [ticks[sizes] for sizes in of_lanes]


def _line(job: Job, sizes: tuple[int, ...]) -> TappedLine:
    """The line for windows of these `sizes`, in which the channels take turns."""
    samples = replace(job.samples, size=max(sizes))
    width, initial = samples.width, None
    if samples.initial is not None:
        parts = samples.initial[-samples.size :].reshape(-1, samples.parts) % (1 << width)
        initial = (parts << width * np.arange(samples.parts)).sum(axis=1).tolist()
    return TappedLine(
        width * samples.parts,
        min(sizes) * samples.channels,
        max(sizes) * samples.channels,
        initial,
        single_port=suits_spram(samples, job.target, job.rows.interval),
    )
