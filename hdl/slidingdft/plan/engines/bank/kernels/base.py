"""What the bank's rule needs to know about an algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.budget import Knob, total_error
from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.formats import Fixed
from slidingdft.plan.levels import Levels
from slidingdft.plan.nco import Nco
from slidingdft.spec import Spec

from ..schedule import Schedule


@dataclass(frozen=True)
class KernelPlan:
    """The numbers of a kernel. Each algorithm adds its coefficients.

    Attributes
    ----------
    state : Fixed
        The format of every word of state, and of the result.
    words : int
        Words of state for each slot and channel.
    """

    state: Fixed
    words: int

    @property
    def ncos(self) -> dict[str, Nco]:
        """The NCOs that the bank moves on at every sample for this kernel, by name."""
        return {}

    @property
    def coefficient_fraction(self) -> int:
        """The most fraction bits that any of its coefficients has."""
        tables = [nco.table.bits for nco in self.ncos.values()]
        return max(tables + [x.bits for x in vars(self).values() if isinstance(x, Coefficients)])


class KernelRule(ABC):
    """Plans one algorithm for one spec, and refuses what the algorithm cannot do.

    Attributes
    ----------
    schedule : Schedule
        The schedule it was given, with spares if the algorithm is refreshed.
    drifts : bool
        Whether errors pile up without limit, because ``--refresh off`` forbids the remedy.
    """

    phase = "window"
    """The phase of the kernel's results."""
    sliding = True
    """False for an algorithm that has no delay line, and starts again every N samples."""
    tunable = False
    """Whether its frequencies can be set at run time."""
    any_sizes = False
    """Whether each slot may have a window length of its own."""

    def __init__(self, spec: Spec, levels: Levels, schedule: Schedule) -> None:
        self.spec, self.levels, self.schedule = spec, levels, schedule
        self.drifts = False

    @abstractmethod
    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        """The widths to choose, and the errors they leave in the slots.

        An algorithm that `drifts` gives the errors after `age` samples.
        """

    def peak_error(self, bits: Mapping[str, int], age: float | None = None) -> float:
        """Bound the error of any slot with the chosen `bits`. `age` is as for `knobs`."""
        return total_error(self.knobs(age), bits).peak

    def largest_state(
        self, bits: Mapping[str, int], peak_error: float, age: float | None = None
    ) -> float:
        """Bound every word of state, if the slots are off by at most `peak_error`."""
        return self.levels.sum_peak + peak_error

    @abstractmethod
    def build(self, bits: Mapping[str, int], peak_error: float) -> KernelPlan:
        """Make the kernel's plan from the chosen `bits`, which cause at most `peak_error`."""

    @abstractmethod
    def state_after(self, kernel: KernelPlan, x: NDArray[np.int64], slot: int) -> NDArray[Any]:
        """A slot's state [channels, words] after the samples `x` [N, channels, 2] before n = 0."""
