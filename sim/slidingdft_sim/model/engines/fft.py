"""Model of the sliding FFT. It works on whole levels, and knows neither lanes nor addresses."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.tree import Level

from ..fixed import Integers, integers, multiply, wrap
from ..lean import lean_losses
from .base import EngineModel


class FftModel(EngineModel):
    """Keeps the last N samples, and the older operands of each sliding level.

    Arrays of words are [frames, times, channels, words, parts].
    """

    def __init__(self, plan: FftPlan) -> None:
        self._plan, self._samples = plan, plan.job.samples
        self._window = self._samples.before_first()
        self._history = {
            level: integers(plan.history(level), plan.state.bits + 1)
            for level in plan.tree.levels
            if level.sliding
        }

    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        plan, size, tree = self._plan, self._samples.size, self._plan.tree
        recent = np.concatenate([self._window, samples])
        self._window = recent[-size:]
        ends = size + np.arange(len(samples))[wanted]
        if not len(ends):
            return [np.zeros((0, self._samples.channels, len(plan.bins)), np.int64)] * 2

        first = tree.levels[0]
        times = ends[:, None] + np.arange(1 - min(2 * first.span, plan.job.hop), 1)
        x = recent[times]
        if not tree.complex:
            x = np.concatenate([recent[times - size // 2], x], axis=-1)
        words = integers(x[..., None, :], plan.state.bits + 1) << plan.fraction(first)
        numbers: Integers = np.zeros(1, np.int64)
        for level in tree.levels:
            words = self._level(level, words[..., np.searchsorted(numbers, level.nodes), :])
            numbers = (2 * level.nodes[:, None] + [0, 1]).ravel()

        # Padding may get any word.
        places = np.searchsorted(numbers, tree.words(plan.bins)) % len(numbers)
        re, im = (words[:, 0, :, :, part][..., places] for part in (0, 1))
        if tree.complex:
            return [re, im]
        im, is_real = np.where(2 * plan.bins >= size, -im, im), 2 * plan.bins % size == 0
        return [np.where(is_real, re + im, re), np.where(is_real, 0, im)]

    def _level(self, level: Level, words: Integers) -> Integers:
        """The two results of each node, from its word at the times that it needs."""
        if level.sliding:
            line = np.concatenate([self._history[level], words.reshape(-1, *words.shape[2:])])
            self._history[level] = line[-level.span :]
            older, newer = line[: -level.span].reshape(words.shape).copy(), words
        else:
            older, newer = words[:, : level.span], words[:, level.span :]
        if not self._plan.tree.complex and level.nodes[0] == 0:
            older[..., 0, 1], newer[..., 0, 0] = newer[..., 0, 0].copy(), older[..., 0, 1].copy()

        turned = self._turned(level, newer)
        results = np.stack([older + turned + 1 >> 1, older - turned >> 1], axis=-2)
        if not self._plan.tree.complex:
            results[..., 1, 1] *= -1
        return wrap(results.reshape(*older.shape[:3], -1, 2), self._plan.state.bits)

    def _turned(self, level: Level, words: Integers) -> Integers:
        """The product with each node's twiddle, rounded down."""
        plan, fraction, bits = self._plan, self._plan.twiddles.bits, self._plan.state.bits + 1
        x, point = [words[..., 0], words[..., 1]], plan.twiddles.points(level.angles)
        lost = lean_losses(plan.lean, x, point) if plan.lean else [np.zeros(1, np.int64)] * 2
        less = [part.astype(np.int64) + (1 << fraction >> 1) for part in lost]
        return np.stack(multiply(x, point, bits + fraction + 2, fraction, bits, less), axis=-1)


MODEL = FftModel
