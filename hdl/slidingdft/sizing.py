# amaranth: UnusedElaboratable=no
"""What a core costs and how fast it is, without synthesis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth.hdl import Fragment, Shape
from amaranth.lib.memory import Memory

from .errors import SpecError
from .gateware import Core
from .gateware.engines import make_engine
from .plan import Plan
from .spec import Spec
from .spec.engines import BY_FRAMES, ENGINE_OF


@dataclass(frozen=True)
class Sizing:
    """The figures of one core.

    Attributes
    ----------
    state_bits, coefficient_bits, output_bits : int
        Widths of a word of state, of the widest coefficient, and of an output field.
    multipliers : int
        Hardware multipliers of the plan's target.
    ram_bits, rom_bits : int
        All its memories, whether synthesis makes block RAM or logic of them.
    snr, lifetime, warnings
        As in `Plan`.
    """

    algorithm: str
    lanes: int
    hop: int
    cycles_per_sample: float
    latency_cycles: int
    state_bits: int
    coefficient_bits: int
    output_bits: int
    multipliers: int
    ram_bits: int
    rom_bits: int
    snr: float
    lifetime: int | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, core: Core) -> "Sizing":
        """Read the figures off `core`."""
        plan = core.plan
        fractions = [nco.table.bits for nco in plan.stage.angles.values()]
        ram_bits, rom_bits = memory_bits(Fragment.get(core, None))
        return cls(
            algorithm=plan.algorithm,
            lanes=plan.lanes,
            hop=plan.hop,
            cycles_per_sample=core.cycles_per_sample,
            latency_cycles=core.latency_cycles,
            state_bits=plan.engine.state.bits,
            coefficient_bits=max([plan.engine.coefficient_fraction, *fractions]) + 2,
            output_bits=plan.output.value_bits,
            multipliers=core.multipliers,
            ram_bits=ram_bits,
            rom_bits=rom_bits,
            snr=plan.snr,
            lifetime=plan.lifetime,
            warnings=plan.warnings,
        )


def with_algorithm(spec: Spec, algorithm: str) -> Spec:
    """The same spec for another algorithm, without the options that only its own one reads."""
    if algorithm == spec.algorithm:
        return spec
    # A lane is a slot a clock in the bank and the mixer, and something else in another engine.
    kinds = {ENGINE_OF[algorithm], ENGINE_OF.get(spec.algorithm, "bank")}
    same_kind = len(kinds) == 1 or kinds == {"bank", "mixer"}
    return spec.replace(algorithm=algorithm, damping=None, lanes=spec.lanes if same_kind else None)


def fewest_lanes(plan: Plan, clocks: Fraction) -> Core | None:
    """The core with the fewest lanes, from the plan's own up, that takes at most `clocks` a beat.

    Only whole clocks count. None if more lanes cannot bring that about.
    """
    if (clocks := Fraction(clocks // 1)) < 1:
        return None
    counts = plan.lane_counts(clocks)
    if plan.algorithm in BY_FRAMES:
        periods = make_engine(plan).periods()
        counts = ((max(n, plan.lanes), math.inf) for n, period in periods if period <= clocks)
    for lanes, explained in counts:
        try:
            wider = plan.spec.replace(lanes=lanes)
            core = Core(plan if lanes == plan.lanes else Plan(wider, target=plan.target))
        except SpecError:
            continue
        if core.cycles_per_sample <= clocks:
            return core
        # More lanes cure neither a wait for the recursion, nor beats of a set width.
        if core.cycles_per_sample > explained or plan.spec.bins_per_beat is not None:
            break
    return None


def memory_bits(fragment: Any) -> tuple[int, int]:
    """The size of the memories of an elaborated design: those that it writes, and the others."""
    bits = {True: 0, False: 0}
    for memory in _memories(fragment):
        bits[bool(memory.write_ports)] += memory.depth * Shape.cast(memory.shape).width
    return bits[True], bits[False]


def _memories(fragment: Any) -> Iterator[Memory]:
    yield from (origin for origin in fragment.origins or () if isinstance(origin, Memory))
    for inner, *_ in fragment.subfragments:
        yield from _memories(inner)
