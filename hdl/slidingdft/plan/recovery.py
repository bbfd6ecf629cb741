"""For how long an upset word of memory can spoil the frames."""

import math
from collections.abc import Collection

from ..spec import Spec
from .engines.bank.kernels import KernelPlan, Rule
from .output import OutputPlan
from .twiddles import FineTable, Oscillator


def recovery(spec: Spec, rule: Rule, kernel: KernelPlan, stage: OutputPlan) -> int | None:
    """The samples after which no upset of state, delay line or angles shows; None if one may last.

    An angle is put right when its table comes round. Only then can refresh mend the sums that
    it spoilt, whereas the output's rotations leave no trace.
    """
    if rule.schedule.spares:
        rebuilt = rule.schedule.oldest_error
    elif rule.banked and rule.sliding:
        return None
    else:
        rebuilt = spec.size
    of_kernel = _round_trip(kernel.oscillators.values())
    of_output = _round_trip([rotation.oscillator for rotation in stage.rotations.values()])
    if spec.refresh != "on" and (of_kernel or of_output):
        return None
    return max(of_kernel + rebuilt, of_output)


def _round_trip(oscillators: Collection[Oscillator]) -> int:
    """The samples from one restart of these angles to the next.

    Zero where they need no memory, and for binary accumulators, which take too long to count.
    """
    binary = any(isinstance(one.table, FineTable) for one in oscillators)
    if binary or not any(any(one.steps) for one in oscillators):
        return 0
    return math.lcm(*(one.table.modulus * one.hop for one in oscillators))
