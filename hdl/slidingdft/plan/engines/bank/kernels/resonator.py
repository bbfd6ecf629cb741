"""Planning rule of ``resonator`` and ``damped``: one complex pole for each slot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.budget import Error, Knob
from slidingdft.plan.coefficients import PRECISION, Coefficients, nearest, phasors, power

from .recursion import RecursionPlan, RecursionRule

_POLE_ERROR = 1.6  # In LSBs: half of one in a component, and one and a half in the corrected one.


@dataclass(frozen=True)
class ResonatorPlan(RecursionPlan):
    """``X = pole * (X + d)``, rounded once."""

    pole: Coefficients


class ResonatorRule(RecursionRule):
    """The pole is ``r * exp(2j * pi * k / N)``, and never outside the unit circle."""

    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        age = age or self.age
        roundings = age * (1 if self.exact_comb else 2)
        return self.comb_knobs(age) | {
            "pole": Knob(
                lambda bits: self.pole_error(_POLE_ERROR * 2.0**-bits / self.radius, age),
                coefficient=True,
            ),
            "state": Knob(lambda bits: Error.of_rounding(-bits, roundings)),
        }

    def build(self, bits: Mapping[str, int], peak_error: float) -> ResonatorPlan:
        poles = Coefficients.reduced(self._poles(bits["pole"]), bits["pole"])
        return ResonatorPlan(self.state(bits, peak_error), 2, *self.comb(bits), poles)

    def largest_state(
        self, bits: Mapping[str, int], peak_error: float, age: float | None = None
    ) -> float:
        return self.levels.sum_peak + peak_error + self.largest_drive

    def _poles(self, bits: int) -> list[tuple[int, int]]:
        exact = phasors(self.schedule.turns, self.schedule.modulus, power(self.radius, 1))
        return [stable_pole(re, im, bits) for re, im in exact]

    def _fading(self) -> float:
        """A pole of a width that was given by hand may fade far more slowly, or never."""
        if self.spec.coef_width is None or self.radius == 1:
            return super()._fading()
        bits = min(self.spec.coef_width - 2, PRECISION - 1)
        longest = max(math.ldexp(math.hypot(*pole), -bits) for pole in self._poles(bits))
        return max(super()._fading(), 1 / (1 - longest)) if longest < 1 else math.inf

    def _ideal_state(
        self, drive: NDArray[np.complex128], points: NDArray[np.complex128], slot: int
    ) -> list[NDArray[np.float64]]:
        total = drive @ (points[2:] * self.radius ** np.arange(self.spec.size))
        return [total.real, total.imag]


def stable_pole(exact_re: int, exact_im: int, bits: int) -> tuple[int, int]:
    """Round a pole. If that leaves the unit circle, take one LSB off its larger component."""
    re, im = nearest(exact_re, bits), nearest(exact_im, bits)
    if re * re + im * im <= 1 << 2 * bits:
        return re, im
    if abs(re) >= abs(im):
        return re - (1 if re > 0 else -1), im
    return re, im - (1 if im > 0 else -1)
