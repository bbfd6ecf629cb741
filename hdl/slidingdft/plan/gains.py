"""How the size of a bin relates to the size of the input."""

import numpy as np
from numpy.typing import NDArray

from .plan import Plan


def signed_bins(plan: Plan) -> NDArray[np.float64]:
    """Give the bins; for complex input, those from N/2 up as the negative ones that they are."""
    size = plan.spec.size
    bins = np.array([float(k) for k in plan.bins])
    return (bins + size / 2) % size - size / 2 if plan.spec.complex else bins


def one_sided(plan: Plan) -> NDArray[np.bool_]:
    """Say which bins see only half of a tone: those of real input, but for 0 and N/2."""
    spec = plan.spec
    return np.array([not spec.complex and 2 * k % spec.size != 0 for k in plan.bins])


def tone_gain(plan: Plan) -> NDArray[np.float64]:
    """Give each bin's magnitude for a tone of amplitude 1 on that bin."""
    levels = plan.levels
    # A window of terms that sum to nothing is blind to its own bin, so its RMS gain stands in.
    gain = max(levels.weight, levels.noise / levels.sample_noise) / _divisor(plan)
    return np.where(one_sided(plan), gain / 2, gain)


def noise_power(plan: Plan) -> float:
    """Give a bin's mean power for uniform white noise of full scale."""
    return (plan.levels.noise / _divisor(plan)) ** 2


def _divisor(plan: Plan) -> int:
    return plan.spec.size if plan.spec.inverse else 1
