"""The inputs on which a core's accuracy is measured."""

from fractions import Fraction

import numpy as np

from slidingdft import Spec


def noise(spec: Spec, count: int, seed: int = 0) -> np.ndarray:
    """Full-scale uniform white noise as [samples, channels, parts]."""
    limit = 1 << spec.width - 1
    shape = (count, spec.channels, 1 + spec.complex)
    return np.random.default_rng(seed).integers(-limit, limit, shape)


def tone(spec: Spec, count: int, k: float | Fraction, square: bool = False) -> np.ndarray:
    """A full-scale tone, or a square wave, at bin k."""
    angle = 2 * np.pi * float(k) * np.arange(count) / spec.size + 0.3
    wave = np.stack([np.cos(angle), np.sin(angle)][: 1 + spec.complex], axis=-1)
    limit = 1 << spec.width - 1
    x = np.where(wave < 0, -limit, limit - 1) if square else np.rint(wave * (limit - 1))
    return np.repeat(x.astype(np.int64)[:, None], spec.channels, axis=1)


def rail(spec: Spec, count: int) -> np.ndarray:
    """The most negative sample, held."""
    return np.full((count, spec.channels, 1 + spec.complex), -(1 << spec.width - 1))
