"""The algorithms that the planner may choose from."""

import math
from collections.abc import Iterable

from ..errors import SpecError
from ..plan import Plan
from ..plan.design import Design
from ..plan.engines.base import Unsuited
from ..plan.target import Target
from ..spec import ALGORITHMS, Spec
from ..spec.engines import AUTO
from .fabrics import FABRICS
from .trial import Trial, trial

INTERCHANGEABLE = tuple(name for name in ALGORITHMS if name != "damped")
"""Those that compute the same bins."""
_FAR_MORE = 2


def first_trials(spec: Spec, target: Target, lanes: int | None) -> list[Trial]:
    """The plain design of each algorithm that may build `spec`.

    Raises
    ------
    SpecError
        If there is none, with the reason of the first that has all the options.
    """
    trials, refusals = [], []
    for name in INTERCHANGEABLE if spec.algorithm == AUTO else [spec.algorithm]:
        try:
            trials.append(trial(spec, target, Design(name, lanes)))
        except SpecError as refusal:
            refusals.append(refusal)
    if not trials:
        raise min(refusals, key=lambda refusal: isinstance(refusal, Unsuited))
    return _within_memory(most_faithful(trials), target)


def _within_memory(trials: list[Trial], target: Target) -> list[Trial]:
    """Leave out those that store far more than both the part and some other algorithm.

    No design of theirs can fit, and if none of the others does either, they are no nearer to it.
    """
    device = target.capacity
    block = max(words * bits for words, bits in FABRICS[device.fabric].blocks)
    holds = device.ram * block + device.spram * target.single_port_bits
    limit = _FAR_MORE * max(holds, min(one.stored_bits for one in trials))
    return [one for one in trials if one.stored_bits <= limit]


def most_faithful(trials: Iterable[Trial]) -> list[Trial]:
    """Leave out those that waive more of the promise than some other one does."""
    waived = {one: waiver(one.plan) for one in trials}
    least = min(waived.values())
    return [one for one, amount in waived.items() if amount == least]


def waiver(plan: Plan) -> tuple[bool, bool, int]:
    """Whether a design drifts, whether it can overflow, and the whole decibels that it lacks."""
    overflows = not all(each.fits for each in plan.ranges.values())
    lacking = max(plan.spec.target_snr - plan.snr - 1e-9, 0)
    if plan.spec.sfdr and plan.sfdr is not None:
        lacking = max(lacking, plan.spec.sfdr - plan.sfdr)
    return plan.lifetime is not None, overflows, math.ceil(lacking)
