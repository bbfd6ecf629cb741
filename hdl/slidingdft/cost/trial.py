# amaranth: UnusedElaboratable=no
"""One design, built to find out its speed and its cost."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from amaranth.hdl import Fragment

from ..gateware import Core
from ..gateware.engines import Engine
from ..plan import Plan
from ..plan.design import Design
from ..plan.target import Target
from ..sizing import memory_bits
from ..spec import Spec
from .area import Estimate


class Trial:
    """A design with its figures. Making it raises `SpecError` if the design cannot be built.

    Attributes
    ----------
    design : Design
    plan : Plan
    core : Core
    clocks : int
        The whole clocks that it needs for each input beat.
    period : float
        Those that its engine needs.
    in_engine : int
        The engine's multipliers.
    in_steps : list of int
        Those of each other part that has any.
    stored_bits : int
        The size of the memories that it writes.
    """

    def __init__(self, spec: Spec, target: Target, design: Design) -> None:
        self.design, self.plan = design, Plan(spec, target=target, design=design)
        self.core = Core(self.plan)
        self.clocks = math.ceil(self.core.cycles_per_sample)
        fragment = Fragment.get(self.core, None)
        self.stored_bits, _ = memory_bits(fragment)
        parts = dict(_parts(fragment))
        self._engine = engine = parts.pop("engine")
        self.period: float = getattr(engine, "period", self.clocks)
        self.in_engine: int = getattr(engine, "multipliers", 0)
        self.in_steps = [n for part in parts.values() if (n := getattr(part, "multipliers", 0))]

    @property
    def wait(self) -> int:
        """The clocks of its recursion, which more lanes cannot cure; 0 if the lanes take longer."""
        return math.ceil(self.period) if self.period > self._explained else 0

    @property
    def busy(self) -> float:
        """The ticks of work that a sample makes for its engine, or a few less."""
        if (work := self.plan.engine.work) is not None:
            return work
        slots = self.plan.slots
        if self._explained > (slots.groups + 1) / self.plan.beats_per_hop:
            return int(self._explained)
        return slots.ticks if self.wait else int(self.period)

    @cached_property
    def _explained(self) -> float:
        """The clocks that its lanes and its rows account for."""
        return next(self.plan.lane_counts(Fraction(self.clocks)), (0, self.period))[1]

    @cached_property
    def periods(self) -> list[tuple[int, float]]:
        """As `Engine.periods`."""
        assert isinstance(self._engine, Engine)
        return list(self._engine.periods())

    @cached_property
    def estimate(self) -> Estimate:
        """Its area, which takes about as long again to find."""
        return Estimate.of(self.core)


@lru_cache(maxsize=32)
def trial(spec: Spec, target: Target, design: Design) -> Trial:
    """Make a `Trial`, or find a recent one."""
    return Trial(spec, target, design)


def _parts(fragment: Any) -> Iterator[tuple[str, object]]:
    for inner, name, _ in fragment.subfragments:
        yield name, next(iter(inner.origins or ()), None)
