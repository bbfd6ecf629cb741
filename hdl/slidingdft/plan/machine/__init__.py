"""The plan of a machine: one multiply-accumulate that does all of a slow core's arithmetic."""

from itertools import product

from slidingdft.spec import Spec
from slidingdft.spec.engines import AUTO

from ..design import Design, Machine
from ..target import Target
from .plan import MachinePlan, Time
from .rule import ALGORITHMS, MachineRule

__all__ = ["ALGORITHMS", "MachinePlan", "MachineRule", "Time", "machine_designs"]

_PRODUCTS = (1, 2)  # A column of digits seldom has more, so further multipliers would idle.
_EITHER = (False, True)


def machine_designs(spec: Spec, target: Target) -> list[Design]:
    """The machines that are worth trying for a spec. Each algorithm's fastest is its last."""
    if spec.per_beat > 1:
        return []
    able = ("mixer",) if spec.constant_q else ALGORITHMS
    names = [name for name in able if spec.algorithm in (AUTO, name)]
    buffered = _EITHER if (spec.hop or 1) > 1 else [False]
    parallel = [False] if target.multiplier else _EITHER
    machines = [Machine(*choice) for choice in product(_PRODUCTS, buffered, _EITHER, parallel)]
    return [Design(name, machine=machine) for name, machine in product(names, machines)]
