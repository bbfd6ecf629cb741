# amaranth: UnusedElaboratable=no
"""Frequencies that are set at run time, for any engine that takes turns on its slots."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import stream, wiring

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.counter import count
from slidingdft.gateware.lib.pipeline import Wire
from slidingdft.plan.engines import EnginePlan

from .tuner import Tuner
from .tunings import Tuning, tunings

__all__ = ["Tuner", "Tuning", "add_tuner", "hold_back"]


def add_tuner(
    pipe: Arithmetic,
    plan: EnginePlan,
    requests: stream.Interface,
    waiting: Value,
    now: dict[str, Wire],
    *,
    index: Wire,
    advance: Wire,
    distance: int,
) -> tuple[Tuner, list[Tuning]]:
    """Add the memory of the slots' frequencies, and the tuner that writes to it.

    `waiting` says that a sample is there for the sequencer, which must not begin it while the
    tuner is writing. The last three arguments are those of `angles`.
    """
    assert plan.job.tuning
    pipe.m.submodules.tuner = tuner = Tuner(plan.job.slots, plan.job.tuning)
    wiring.connect(pipe.m, wiring.flipped(requests), tuner.i)
    ends = pipe.both("sample_ends", advance, now["last"])
    pipe.m.d.comb += [
        tuner.working.eq(waiting | now["channel"].value.any()),
        tuner.sample_ends.eq(pipe.at(ends, advance.time + 1)),
    ]
    return tuner, tunings(pipe, plan, tuner.o, index, advance, distance)


def hold_back(m: Module, port: Any, inner: Any, channels: int, busy: Value) -> None:
    """Pass the handshake from `port` to `inner`, but none for channel 0 while `busy`."""
    channel, _ = count(m, "channel", channels, port.valid & port.ready)
    is_open = Signal()
    m.d.comb += [
        is_open.eq(~busy | channel.any()),
        inner.valid.eq(port.valid & is_open),
        port.ready.eq(inner.ready & is_open),
    ]
