"""The model of the example engine."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slidingdft_sim.model.engines import EngineModel


class TinyModel(EngineModel):
    def __init__(self, plan):
        slots = plan.job.slots
        self._bins = [turn * 4 // slots.modulus for turn in slots.turns]
        self._recent = plan.job.samples.before_first()

    def run(self, n, samples, wanted):
        self._recent = np.concatenate([self._recent[-3:], samples])
        windows = sliding_window_view(self._recent[..., 0], 4, axis=0)[wanted]
        spectrum = np.fft.fft(windows)[..., self._bins]
        return [np.rint(part).astype(np.int64) for part in (spectrum.real, spectrum.imag)]


MODEL = TinyModel
