"""The plan of a machine: one multiply-accumulate that does all of a slow core's arithmetic."""

from itertools import product

from slidingdft.spec import Spec

from ..design import Design, Machine
from ..target import Target
from .rule import MachinePlan, MachineRule

__all__ = ["MachinePlan", "MachineRule", "machine_designs"]

_PRODUCTS = (1, 2)  # A column of digits seldom has more, so further multipliers would idle.
_EITHER = (False, True)


def machine_designs(spec: Spec, target: Target) -> list[Design]:
    """The machines that are worth trying for a spec. They have one window length for all bins."""
    if spec.constant_q:
        return []
    buffered = _EITHER if (spec.hop or 1) > 1 else [False]
    parallel = [False] if target.multiplier else _EITHER
    choices = product(_PRODUCTS, buffered, _EITHER, parallel)
    return [Design("modulated", machine=Machine(*choice)) for choice in choices]
