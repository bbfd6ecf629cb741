"""What the recursive algorithms have in common: the comb's weights, refresh, and drift."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.plan.budget import Error, Knob
from slidingdft.plan.coefficients import Coefficients, phasors, power
from slidingdft.plan.formats import Fixed
from slidingdft.plan.levels import Levels, damping
from slidingdft.spec import Spec

from ..schedule import Schedule
from .base import KernelPlan, KernelRule

_DRIFT_GUARD = 4  # Room for the state of a bare recursion to drift in before it wraps round.
_FADING = 1.15  # By how much a rounded pole may lengthen the time in which errors fade.


@dataclass(frozen=True)
class RecursionPlan(KernelPlan):
    """A recursion driven by ``new * x[n] - old * x[n-N]``, rounded to the state's unit."""

    new: Coefficients
    old: Coefficients


class RecursionRule(KernelRule):
    """A rounded pole misses the comb's zero, so a sample leaves a trace until the next refresh.

    Attributes
    ----------
    age : float
        The most samples for which such a trace counts.
    """

    def __init__(self, spec: Spec, levels: Levels, schedule: Schedule) -> None:
        super().__init__(spec, levels, schedule)
        self.radius = damping(spec)
        refreshed = schedule.with_spares()
        fades = spec.size + self._fading()
        if not self.sliding:
            self.age = float(spec.size)
        elif spec.refresh == "off":
            self.drifts = math.isinf(fades)
            self.age = refreshed.oldest_error if self.drifts else fades
        elif spec.refresh == "auto" and fades <= 4 * refreshed.oldest_error:
            self.age = fades
        else:
            self.schedule, self.age = refreshed, min(fades, refreshed.oldest_error)
        self.exact_comb = not self.sliding or (schedule.whole_or_half and self.radius == 1)

    def _fading(self) -> float:
        """The sum of the factors by which an error has faded, over all samples after it."""
        return _FADING / (1 - self.radius) if self.radius < 1 else math.inf

    def weight_error(self, inside: ArrayLike, after: ArrayLike, age: float) -> Error:
        """The error when each slot's weight of a sample is off: by `inside` (RMS) while the
        sample is in the window, and by `after` from then until it is `age` samples old."""
        size, levels = self.spec.size, self.levels
        tail = max(age - size, 0)
        peaks = levels.sample_peak * (size * np.asarray(inside) + tail * np.asarray(after))
        power = size * np.max(np.square(inside)) + tail * np.max(np.square(after))
        noise = levels.sample_noise * math.sqrt(power)
        return Error(float(peaks.max()), noise, self.schedule.frame_rms(peaks))

    def pole_error(self, distance: ArrayLike, age: float) -> Error:
        """The error of poles that are `distance` from their places: it grows over the window."""
        at_exit = self.spec.size * np.asarray(distance)
        return self.weight_error(at_exit / math.sqrt(3) + distance, at_exit, age)

    def comb_knobs(self, age: float) -> dict[str, Knob]:
        """The knob for the comb's two weights, unless they are 1 or -1."""

        def error(bits: int) -> Error:
            each = math.sqrt(0.5) * 2.0**-bits
            return self.weight_error(each, 2 * each, age)

        return {} if self.exact_comb else {"comb": Knob(error, coefficient=True)}

    def comb(self, bits: Mapping[str, int]) -> tuple[Coefficients, Coefficients]:
        """The weights of the new and the old sample that give results in the kernel's phase."""
        size, modulus = self.spec.size, self.schedule.modulus
        still = [0] * len(self.schedule.turns)
        across = [turn * size for turn in self.schedule.turns]
        new, old = (
            ([-turn for turn in across], still) if self.phase == "window" else (still, across)
        )
        old_radius = power(self.radius, size - 1) if self.sliding else 0
        return (
            Coefficients.rounded(
                phasors(new, modulus, power(self.radius, -1)), bits.get("comb", 0)
            ),
            Coefficients.rounded(phasors(old, modulus, old_radius), bits.get("comb", 0)),
        )

    @property
    def largest_drive(self) -> float:
        """Bound the comb's output, which is added to the state."""
        return 2 * self.levels.sample_peak / self.radius

    def state(self, bits: Mapping[str, int], peak_error: float) -> Fixed:
        """The format of the state."""
        magnitude = self.largest_state(bits, peak_error)
        return Fixed.holding(magnitude * (_DRIFT_GUARD if self.drifts else 1), -bits["state"])

    def state_after(self, kernel: KernelPlan, x: NDArray[np.int64], slot: int) -> NDArray[Any]:
        """The state of the ideal recursion, which is nearer the truth than a running one."""
        size, modulus = self.spec.size, self.schedule.modulus
        turn = self.schedule.turns[slot]
        # The turns of -1 to N samples, in a range that keeps small angles precise.
        counts = np.arange(-1, size + 1, dtype=object if modulus >> 40 else np.int64)
        turns = ((counts * turn + modulus // 2) % modulus - modulus // 2) / modulus
        points = np.exp(2j * np.pi * turns.astype(np.float64))
        newest_first = (x[::-1, :, 0] + 1j * x[::-1, :, 1]).T
        if self.phase == "window":
            newest_first = newest_first * points[-1].conj()
        words = self._ideal_state(newest_first, points, slot)[: kernel.words]
        scaled = np.ldexp(np.stack(words, -1), -kernel.state.exponent)
        return np.array([[round(word) for word in channel] for channel in scaled], dtype=object)

    @abstractmethod
    def _ideal_state(
        self, drive: NDArray[np.complex128], points: NDArray[np.complex128], slot: int
    ) -> list[NDArray[np.float64]]:
        """Each word of state, for each channel, after a `drive` [channels, N], newest first.

        ``points[m + 1]`` is the slot's frequency, on the unit circle, to the power m.
        """
