"""Planning rule of ``modulated``, whose only error is that of its table."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from slidingdft.plan.budget import Error, Knob
from slidingdft.plan.coefficients import Coefficients, phasors
from slidingdft.plan.formats import Fixed
from slidingdft.plan.levels import Levels
from slidingdft.plan.nco import Nco, Ramp
from slidingdft.plan.twiddles import MOST_BITS, point_errors
from slidingdft.spec import Spec

from ..schedule import Schedule
from .base import KernelPlan, KernelRule

_LARGEST_MATRIX = 1100 * 1100  # Its largest singular value takes a fraction of a second.


@dataclass(frozen=True)
class ModulatedPlan(KernelPlan):
    """``A += x[n] * T(n) - x[n-N] * T(n-N)``, without rounding. N is that of the slot's window.

    Attributes
    ----------
    new : Nco
        T(n).
    old : Nco or Coefficients
        T(n-N); for whole and half bins the signs ``T(n-N) / T(n)``, which save its multipliers.
    """

    new: Nco
    old: Nco | Coefficients

    @property
    def ncos(self) -> dict[str, Nco]:
        return {"new": self.new} | ({"old": self.old} if isinstance(self.old, Nco) else {})


class ModulatedRule(KernelRule):
    """A sample leaves the sum with the very product it entered with, so nothing piles up."""

    phase = "absolute"
    tunable = any_sizes = True

    def __init__(self, spec: Spec, levels: Levels, schedule: Schedule) -> None:
        super().__init__(spec, levels, schedule.with_spares() if spec.refresh == "on" else schedule)
        self._ramp = Ramp(schedule, schedule.turns, slope=-1, offset=0)
        self._signs_do = schedule.whole_or_half
        steps = zip(self._ramp.steps, schedule.sizes, strict=True)
        self._behind = tuple(-step * size % self._ramp.modulus for step, size in steps)
        # A half bin's sample leaves with the negative of the point that it entered with.
        self._opposite = self._signs_do and any(self._behind)
        self._error = functools.cache(self._periodic_error)

    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        if self._signs_do and not self._ramp.fine and self.schedule.largest_gain == 1:
            return {"table": Knob(self._error, coefficient=True, most=MOST_BITS)}
        levels = self.levels
        return {"table": self._ramp.knob(Error(levels.sum_peak, levels.sum_noise, levels.sum_peak))}

    def largest_state(
        self, bits: Mapping[str, int], peak_error: float, age: float | None = None
    ) -> float:
        """The levels and errors are those after the scaling of constant Q, and the sums are not."""
        return (self.levels.sum_peak + peak_error) * (max(self.schedule.sizes) / self.spec.size)

    def build(self, bits: Mapping[str, int], peak_error: float) -> ModulatedPlan:
        size, new = self.spec.size, self._ramp.nco(bits["table"], self._opposite)
        state = Fixed.holding(self.largest_state(bits, peak_error), -new.table.bits)
        if self._signs_do:
            signs = Coefficients.rounded(phasors(self._behind, new.table.modulus), 0)
            return ModulatedPlan(state, 2, new, signs)
        return ModulatedPlan(state, 2, new, replace(new, starts=self._behind, offset=size))

    def state_after(self, kernel: KernelPlan, x: NDArray[np.int64], slot: int) -> NDArray[Any]:
        assert isinstance(kernel, ModulatedPlan)
        table, size = kernel.new.table, self.schedule.sizes[slot]
        times = np.arange(-size, 0, dtype=object if self._ramp.fine else np.int64)
        point = np.array(table.points(times * kernel.new.steps[slot] % table.modulus))
        re, im = np.tensordot(
            x[-size:].T, point.T.astype(np.int64 if kernel.state.bits < 64 else object), 1
        )
        return np.stack([re[:, 0] - im[:, 1], re[:, 1] + im[:, 0]], axis=-1)

    def _periodic_error(self, bits: int) -> Error:
        """The error of whole and half bins, which meet the same table entries in every window."""
        modulus, levels = self._ramp.modulus, self.levels
        errors = point_errors(self._ramp.nco(bits, self._opposite).table)
        steps = np.array(self._ramp.steps)[list(self.schedule.used)]
        met = [np.abs(errors[::stride]) for stride in np.unique(np.gcd(steps, modulus))]
        peak = levels.sum_peak * max(float(entries.mean()) for entries in met)
        noise = levels.sum_noise * max(math.sqrt(np.square(entries).mean()) for entries in met)

        # The matrix is worth its time only where the result is near what is allowed.
        allowed = levels.noise * 10 ** (-self.spec.target_snr / 20)
        near = noise < allowed and peak > allowed
        if not near or len(steps) * self.spec.size > _LARGEST_MATRIX:
            return Error(peak, noise, peak)
        gain = self._largest_gain(errors[np.outer(steps, np.arange(self.spec.size)) % modulus])
        frame = gain * levels.sample_peak * math.sqrt(self.spec.size / len(self.schedule.kept))
        if share := self._share_of_energy():
            frame = min(frame, gain / math.sqrt(share * self.spec.size) * levels.sum_noise)
        return Error(peak, noise, min(frame, peak))

    def _largest_gain(self, matrix: NDArray[np.complex128]) -> float:
        """The most by which `matrix` lengthens a window of samples."""
        rows = matrix if self.spec.complex else np.vstack([matrix.real, matrix.imag])
        rows = rows if len(rows) <= self.spec.size else rows.T
        with threadpool_limits(1):  # On a busy machine, threads make this many times slower.
            return math.sqrt(max(np.linalg.eigvalsh(rows @ rows.conj().T)[-1], 0))

    def _share_of_energy(self) -> float:
        """The part of the input's energy that the exact frame is sure to show."""
        size = self.spec.size
        bins = {k % size for k in self.spec.wanted_bins}
        if self.spec.window_terms != (1,):
            return 0
        if bins.issuperset(range(size)):
            return 1
        return 0.5 if not self.spec.complex and bins.issuperset(range(size // 2 + 1)) else 0
