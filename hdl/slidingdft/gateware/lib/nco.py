# amaranth: UnusedElaboratable=no
"""The phase accumulators of a bank's oscillators."""

import math
from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from slidingdft.plan import Plan
from slidingdft.plan.twiddles import Oscillator

from ..engines.sequencer import count
from .layouts import angle_shape
from .pipeline import Pipeline, Wire
from .slot_memory import SlotMemory

_FEW_ANGLES = 8


def angles(
    pipe: Pipeline,
    name: str,
    plan: Plan,
    oscillators: Mapping[str, Oscillator],
    *,
    index: Wire,
    advance: Wire,
    last: Wire,
    distance: int,
) -> list[dict[str, Wire]]:
    """Give each lane the angle of each oscillator for the slots at tick `index`.

    Parameters
    ----------
    advance
        Whether the angles move on after this tick. All channels share them.
    last
        Whether this is the last tick of the slots.
    distance
        The fewest clocks from a tick that advances to the next one with the same index.
    """
    m, lanes = pipe.m, plan.schedule.lanes
    keys = [(lane, key) for lane in range(lanes) for key in oscillators]
    starts = {(lane, key): oscillators[key].starts[lane::lanes] for lane, key in keys}
    steps = {(lane, key): oscillators[key].steps[lane::lanes] for lane, key in keys}
    moving = [key for key in keys if any(steps[key])]
    still = [key for key in keys if not any(steps[key])]
    fixed = pipe.lookup(f"{name}_fixed", index, *(starts[key] for key in still))
    found = dict(zip(still, fixed, strict=True))

    if moving:
        shapes = {f"{key}{lane}": angle_shape(oscillators[key]) for lane, key in moving}
        layout = data.StructLayout(shapes)
        firsts = pipe.lookup(f"{name}_start", index, *(starts[key] for key in moving))
        strides = pipe.lookup(f"{name}_step", index, *(steps[key] for key in moving))
        # The starts are wanted a clock before the memory gives its word.
        begin = max(index.time, advance.time, last.time, *(wire.time - 1 for wire in firsts))

        # Parts without multipliers have few block RAMs too, and a few angles would waste one.
        ticks = plan.schedule.ticks
        in_logic = not plan.dsp_bits and ticks <= _FEW_ANGLES
        m.submodules[name] = memory = SlotMemory(layout.size, ticks, 0, distance, in_logic)
        pipe.drive(memory.read_at, index, begin)
        pipe.drive(memory.write_at, index, begin)
        pipe.drive(memory.write, advance, begin)
        moved = pipe.at(advance, begin) & pipe.at(last, begin)
        pipe.drive(memory.fresh, Wire(_at_start(pipe, plan, oscillators, moved), begin), begin + 1)

        time = begin + memory.latency
        current, blanks, successors = layout(memory.data), [], []
        for (lane, key), first, stride in zip(moving, firsts, strides, strict=True):
            angle = current[f"{key}{lane}"]
            found[lane, key] = Wire(angle, time)
            modulus = oscillators[key].table.modulus
            blanks.append(_sized(pipe.at(first, begin + 1), len(angle)))
            successors.append(_add_modulo(angle, pipe.at(stride, time), modulus))
        m.d.comb += [memory.blank.eq(Cat(blanks)), memory.next.eq(Cat(successors))]

    return [{key: found[lane, key] for key in oscillators} for lane in range(lanes)]


def _at_start(
    pipe: Pipeline, plan: Plan, oscillators: Mapping[str, Oscillator], moved: Value
) -> Signal:
    """Whether the angles are at their starts. `moved` says that they have all moved on.

    With ``--refresh on`` this also holds whenever they come round, which heals an upset one.
    """
    at_start = Signal(init=1)
    comes_round: Value = Const(0)
    if plan.spec.refresh == "on" and not plan.spec.tunable:
        period = math.lcm(*(oscillator.table.modulus for oscillator in oscillators.values()))
        _, comes_round = count(pipe.m, "turn", period, moved)
    with pipe.m.If(moved):
        pipe.m.d.sync += at_start.eq(comes_round)
    return at_start


def _add_modulo(angle: Value, step: Value, modulus: int) -> Value:
    if modulus & (modulus - 1) == 0:
        return (angle + step)[: len(angle)]
    wrapped = angle + (step - modulus)
    return Mux(wrapped[-1], angle + step, wrapped)[: len(angle)]


def _sized(value: Value, bits: int) -> Value:
    return Cat(value, Const(0, bits))[:bits]
