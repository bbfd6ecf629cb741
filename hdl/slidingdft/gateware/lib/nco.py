# amaranth: UnusedElaboratable=no
"""The phase accumulators of NCOs that take turns on many slots."""

import math
from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Mux, Shape, Signal, Value
from amaranth.lib import data

from slidingdft.plan.nco import Nco

from .arithmetic import Arithmetic, resized
from .counter import count
from .pipeline import Pipeline, Wire, numbered
from .slot_memory import SlotMemory

_FEW_ANGLES = 8  # So few would waste a block RAM.
_Key = tuple[int, str]  # A lane, and the name of an NCO.


def angles(
    pipe: Arithmetic,
    name: str,
    ncos: Mapping[str, Nco],
    lanes: int,
    *,
    index: Wire,
    advance: Wire,
    last: Wire,
    distance: int,
    heals: bool,
) -> list[dict[str, Wire]]:
    """Give each lane the angle of each NCO for the slots at tick `index`.

    Parameters
    ----------
    advance
        Whether the angles move on after this tick. All channels share them.
    last
        Whether this is the last tick of the slots.
    distance
        The fewest clocks from a tick that advances to the next one with the same index.
    heals
        Whether to go back to the starts at the end of each period, which heals an upset angle.
    """
    m = pipe.m
    keys = [(lane, key) for lane in range(lanes) for key in ncos]
    starts = {(lane, key): ncos[key].starts[lane::lanes] for lane, key in keys}
    steps = {(lane, key): ncos[key].steps[lane::lanes] for lane, key in keys}
    moving = [key for key in keys if any(steps[key])]
    still = [key for key in keys if not any(steps[key])]
    names = {(lane, key): numbered(f"{key}_angle", lane, lanes) for lane, key in keys}

    def look_up(what: str, table: Mapping[_Key, Sequence[int]], chosen: list[_Key]) -> list[Wire]:
        labels = [f"{names[key]}_{what}" for key in chosen]
        return pipe.lookup(f"{name}_{what}", index, *(table[key] for key in chosen), labels=labels)

    found = dict(zip(still, look_up("fixed", starts, still), strict=True))

    if moving:
        shapes = {f"{key}{lane}": ncos[key].angle_bits for lane, key in moving}
        layout = data.StructLayout(shapes)
        firsts, strides = look_up("start", starts, moving), look_up("step", steps, moving)
        # The starts are wanted a clock before the memory gives its word.
        begin = max(index.time, advance.time, last.time, *(wire.time - 1 for wire in firsts))

        ticks = len(starts[moving[0]])
        in_logic = pipe.target.scarce_ram and ticks <= _FEW_ANGLES
        m.submodules[name] = memory = SlotMemory(layout.size, ticks, 0, distance, in_logic)
        pipe.drive(memory.read_at, index, begin)
        pipe.drive(memory.write_at, index, begin)
        pipe.drive(memory.write, advance, begin)
        moved = pipe.at(advance, begin) & pipe.at(last, begin)
        at_start = _at_start(pipe, name, ncos, moved, heals)
        pipe.drive(memory.fresh, Wire(at_start, begin), begin + 1)

        time = begin + memory.latency
        current, blanks, successors = layout(memory.data), [], []
        for (lane, key), first, stride in zip(moving, firsts, strides, strict=True):
            found[lane, key] = pipe.named(names[lane, key], Wire(current[f"{key}{lane}"], time))
            angle = found[lane, key].value
            modulus = ncos[key].table.modulus
            blanks.append(resized(pipe.at(first, begin + 1), len(angle)))
            successors.append(_add_modulo(pipe, found[lane, key], stride, modulus))
        m.d.comb += [memory.blank.eq(Cat(blanks)), memory.next.eq(Cat(successors))]

    return [{key: found[lane, key] for key in ncos} for lane in range(lanes)]


def follower(
    pipe: Arithmetic, name: str, nco: Nco, leader: Nco, angles: Sequence[Wire], index: Wire
) -> list[Wire] | None:
    """Each lane's angle of `nco`, as a constant less its angle of a `leader` that turns backwards.

    That saves the memory of one angle for each slot. None if the two do not keep in step, or if
    the slots are too few to gain from it.
    """
    modulus, moves, lanes = nco.table.modulus, nco.hop // leader.hop, len(angles)
    steps = zip(nco.steps, leader.steps, strict=True)
    in_step = not any((own + moves * other) % modulus for own, other in steps)
    binary = modulus == leader.table.modulus and modulus.bit_count() == 1
    if not (binary and in_step and any(nco.steps)) or len(nco.steps) <= _FEW_ANGLES * lanes:
        return None
    firsts = zip(nco.starts, leader.starts, leader.steps, strict=True)
    offsets = [(own + start + (moves - 1) * step) % modulus for own, start, step in firsts]
    found = []
    for lane, angle in enumerate(angles):
        label = numbered(f"{name}_angle", lane, lanes)
        [offset] = pipe.lookup(f"{label}_offset", index, offsets[lane::lanes])
        found.append(pipe.step(label, Value.__sub__, offset, angle, shape=Shape(nco.angle_bits)))
    return found


def _at_start(
    pipe: Pipeline, name: str, ncos: Mapping[str, Nco], moved: Value, heals: bool
) -> Signal:
    """Whether the angles are at their starts. `moved` says that they have all moved on."""
    at_start = Signal(init=1, name=f"{name}_at_start")
    comes_round: Value = Const(0)
    if heals:
        period = math.lcm(*(nco.table.modulus for nco in ncos.values()))
        _, comes_round = count(pipe.m, f"{name}_turn", period, moved)
    with pipe.m.If(moved):
        pipe.m.d.sync += at_start.eq(comes_round)
    return at_start


def _add_modulo(pipe: Pipeline, angle: Wire, step: Wire, modulus: int) -> Value:
    now, stride, bits = angle.value, pipe.at(step, angle.time), len(angle.value)
    if modulus & (modulus - 1) == 0:
        return (now + stride)[:bits]
    wrapped = pipe.named(f"{angle.label}_wrapped", Wire(now + (stride - modulus))).value
    return Mux(wrapped[-1], now + stride, wrapped)[:bits]
