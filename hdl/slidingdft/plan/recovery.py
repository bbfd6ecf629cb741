"""For how long an upset word of memory can spoil the frames."""

import math
from collections.abc import Collection

from .engines import EnginePlan
from .nco import Nco
from .twiddles import largest_exact


def recovery(engine: EnginePlan) -> int | None:
    """The samples after which no upset of state, delay line or angles shows; None if one may last.

    An angle is put right when its table comes round. Only then can refresh mend the sums that
    it spoilt, whereas the output's rotations leave no trace.
    """
    of_engine, of_output = (
        _round_trip(ncos.values(), engine.job.samples.size)
        for ncos in (engine.ncos, engine.job.angles)
    )
    if engine.rebuilt_after is None or (not engine.job.heals and (of_engine or of_output)):
        return None
    return max(of_engine + engine.rebuilt_after, of_output)


def _round_trip(ncos: Collection[Nco], size: int) -> int:
    """The samples from one restart of these angles to the next.

    Zero where they need no memory, and for binary accumulators, which take too long to count.
    """
    binary = any(one.table.modulus > largest_exact(size) for one in ncos)
    if binary or not any(any(one.steps) for one in ncos):
        return 0
    return math.lcm(*(one.table.modulus * one.hop for one in ncos))
