# amaranth: UnusedElaboratable=no
"""The frequencies and phases of a tunable engine's slots."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Mux, Signal
from amaranth.lib import data

from slidingdft.gateware.lib.arithmetic import Arithmetic, Sum
from slidingdft.gateware.lib.pipeline import Wire, numbered
from slidingdft.gateware.lib.slot_memory import SlotMemory
from slidingdft.plan.engines import EnginePlan
from slidingdft.plan.nco import Nco


@dataclass(frozen=True)
class Tuning:
    """What one lane needs to know of its present slot."""

    angles: dict[str, Wire]  # For the kernel.
    tags: dict[str, Wire]  # For the output steps.
    new: Wire  # This is the first sample since it was retuned.
    recent: Wire  # This is one of the first N.


def tunings(
    pipe: Arithmetic, plan: EnginePlan, patch: Any, index: Wire, advance: Wire, distance: int
) -> list[Tuning]:
    """Keep each slot's step, its phase ``step * n``, and the samples it has yet to settle.

    With several samples in a beat, both count beats. `patch` is the output of a `Tuner`. The
    other arguments are those of `angles`.
    """
    m, schedule, size = pipe.m, plan.job.slots, plan.job.beats_per_window
    bits = len(patch.step)
    layout = data.StructLayout({"step": bits, "phase": bits, "left": range(size + 1)})
    begin = max(index.time, advance.time, 1)
    patched = Wire(patch.tick, begin - 1, name="patch_tick")
    restore = Wire(patch.restore, begin - 1, control=True, name="restore")
    lanes = Wire(patch.lanes, begin - 1, control=True, name="patch_lanes")
    patching = Signal()
    m.d.comb += patching.eq(pipe.at(restore, begin) | pipe.at(lanes, begin).any())
    address = Mux(patching, pipe.at(patched, begin), pipe.at(index, begin))
    by_lane = (schedule.turns[lane :: schedule.lanes] for lane in range(schedule.lanes))
    first_steps = pipe.lookup("first_step", patched, *by_lane)

    result = []
    for lane, first_step in enumerate(first_steps):
        m.submodules[f"tunings{lane}"] = memory = SlotMemory(
            layout.size, schedule.ticks, 0, distance
        )
        time = begin + memory.latency
        word = layout(memory.data)
        successor: Any = Signal(layout, name=f"tunings{lane}_successor")
        m.d.comb += [
            memory.read_at.eq(address),
            memory.write_at.eq(address),
            memory.write.eq(pipe.at(advance, begin) | patching),
            memory.fresh.eq(pipe.at(restore, begin + 1)),
            layout(memory.blank).step.eq(pipe.at(first_step, begin + 1)),
            memory.next.eq(successor),
            successor.eq(word),
        ]
        with m.If(pipe.at(lanes, time)[lane]):
            m.d.comb += [
                successor.step.eq(patch.step),
                successor.phase.eq(patch.phase),
                successor.left.eq(size),
            ]
        with m.Elif(pipe.at(advance, time)):
            m.d.comb += [
                successor.phase.eq(word.phase + word.step),
                successor.left.eq(Mux(word.left.any(), word.left - 1, 0)),
            ]
        suffix = numbered("", lane, schedule.lanes)
        fields = (Wire(word[name], time, name=f"{name}{suffix}") for name, _ in layout)
        result.append(_tuning(pipe, plan, suffix, *fields))
    return result


def _tuning(
    pipe: Arithmetic, plan: EnginePlan, suffix: str, step: Wire, phase: Wire, left: Wire
) -> Tuning:
    per_beat = plan.job.samples.per_beat

    def angle(name: str, nco: Nco) -> Wire:
        # At the last sample of the beat.
        offset = nco.offset + nco.slope * (per_beat - 1)
        terms = Sum.of(phase) * (nco.slope * per_beat) + Sum.of(step) * offset
        return pipe.total(f"{name}_angle{suffix}", terms, nco.angle_bits)

    tags = {name: angle(name, one) for name, one in plan.job.angles.items()}
    return Tuning(
        angles={name: angle(name, one) for name, one in plan.ncos.items()},
        tags=tags | {"settling": pipe.step(f"settling{suffix}", lambda n: n > 1, left)},
        new=pipe.step(f"retuned{suffix}", lambda n: n == plan.job.beats_per_window, left),
        recent=pipe.step(f"recent{suffix}", lambda n: n.any(), left),
    )
