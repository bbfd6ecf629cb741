"""Planning rule of the bank, which leaves the arithmetic to the rule of its kernel."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import SpecError
from slidingdft.plan.budget import Knob
from slidingdft.plan.formats import Range
from slidingdft.plan.layout import Layout
from slidingdft.plan.levels import Levels
from slidingdft.plan.nco import Nco
from slidingdft.spec import Spec

from ..base import EnginePlan, EngineRule, Job
from .kernels import KERNEL_RULES, KernelPlan, KernelRule
from .schedule import Schedule


@dataclass(frozen=True, eq=False)
class BankPlan(EnginePlan):
    """The numbers of a bank.

    Attributes
    ----------
    algorithm : str
    schedule : Schedule
    kernel : KernelPlan
    """

    algorithm: str
    schedule: Schedule
    kernel: KernelPlan
    _rule: KernelRule

    @property
    def ncos(self) -> Mapping[str, Nco]:
        return self.kernel.ncos

    @property
    def sliding(self) -> bool:
        return self._rule.sliding

    @property
    def tapped(self) -> bool:
        """Whether some windows are shorter than N, so that slots have their own old samples."""
        return self.schedule.largest_gain > 1

    @cached_property
    def initial_state(self) -> NDArray[Any] | None:
        """The state after a reset, as [channels, slots, words]; None if it is zero."""
        initial = self.job.samples.initial
        if initial is None or not self.sliding:
            return None
        x = np.zeros((*initial.shape[:2], 2), np.int64)
        x[..., : initial.shape[2]] = initial
        slots = range(len(self.schedule.turns))
        return np.stack([self._rule.state_after(self.kernel, x, slot) for slot in slots], axis=1)


class BankRule(EngineRule):
    """Each lane updates one slot a clock."""

    def __init__(self, spec: Spec, levels: Levels) -> None:
        super().__init__(spec, levels)
        kind = KERNEL_RULES[spec.algorithm]
        hop = spec.hop or (1 if kind.sliding else spec.size)
        if not kind.sliding and hop % spec.size:
            raise SpecError(
                f"{spec.algorithm} has a result only every {spec.size} samples, so --hop "
                f"{hop} cannot be; use a multiple of {spec.size}, or sliding-goertzel"
            )
        self.layout = Layout.of(spec, levels, kind.phase, hop, spec.lanes or 1)
        self._kernel = kernel = kind(spec, levels, Schedule.of_slots(self.layout.slots))
        self.phase, self.drifts = kernel.phase, kernel.drifts

    def can_tune(self) -> bool:
        return KERNEL_RULES[self.spec.algorithm].tunable

    def can_vary_sizes(self) -> bool:
        return KERNEL_RULES[self.spec.algorithm].any_sizes

    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        return self._kernel.knobs(age)

    def peak_error(self, bits: Mapping[str, int], age: float | None = None) -> float:
        return self._kernel.peak_error(bits, age)

    def build(self, job: Job, bits: Mapping[str, int]) -> BankPlan:
        rule, schedule = self._kernel, self._kernel.schedule
        kernel = rule.build(bits, rule.peak_error(bits))
        unrefreshed = None if rule.sliding else self.spec.size
        return BankPlan(
            job,
            kernel.state,
            kernel.coefficient_fraction,
            rebuilt_after=schedule.oldest_error if schedule.spares else unrefreshed,
            algorithm=self.spec.algorithm,
            schedule=schedule,
            kernel=kernel,
            _rule=rule,
        )

    def ranges(
        self, plan: EnginePlan, bits: Mapping[str, int], age: float | None = None
    ) -> dict[str, Range]:
        largest = self._kernel.largest_state(bits, self.peak_error(bits, age), age)
        return {"state": Range.of(plan.state, largest)}

    def lane_counts(self, clocks: Fraction) -> Iterator[tuple[int, float]]:
        for lanes, slots in self.layout.widened(self.spec, clocks):
            schedule = Schedule.of_slots(slots)
            if self._kernel.schedule.spares:
                schedule = schedule.with_spares()
            if schedule.busy <= clocks:
                yield lanes, max(schedule.busy, (schedule.groups + 1) / self.layout.hop)
