"""How the size of a bin relates to the size of the input."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan import Plan
from slidingdft.plan.levels import damping


def weights(plan: Plan) -> NDArray[np.float64]:
    """Give what each sample of the window is multiplied by, apart from its phasor."""
    spec = plan.spec
    age = np.arange(spec.size)
    window = np.zeros(spec.size)
    for order, term in enumerate(spec.window_terms):
        window += (-1) ** order * term * np.cos(2 * np.pi * order * age / spec.size)
    window *= damping(spec) ** age[::-1]
    return window / spec.size if spec.inverse else window


def signed_bins(plan: Plan) -> NDArray[np.float64]:
    """Give the bins; for complex input, those from N/2 up as the negative ones that they are."""
    size = plan.spec.size
    bins = np.array([float(k) for k in plan.bins])
    return (bins + size / 2) % size - size / 2 if plan.spec.complex else bins


def tone_gain(plan: Plan) -> NDArray[np.float64]:
    """Give each bin's magnitude for a tone of amplitude 1 on that bin."""
    spec, window = plan.spec, weights(plan)
    # A window of terms that sum to nothing is blind to its own bin, so its RMS gain stands in.
    gain = max(abs(window.sum()), np.linalg.norm(window).item())
    whole = [spec.complex or 2 * k % spec.size == 0 for k in plan.bins]
    return np.where(whole, gain, gain / 2)


def noise_power(plan: Plan) -> float:
    """Give a bin's mean power for uniform white noise of full scale."""
    variance = (1 + plan.spec.complex) * 4.0 ** (plan.spec.width - 1) / 3
    return float(variance * np.square(weights(plan)).sum())
