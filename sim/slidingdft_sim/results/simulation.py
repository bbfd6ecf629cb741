"""The result of :func:`~slidingdft_sim.simulate`."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError

from ..signals import Stimulus
from .accuracy import Accuracy
from .overview import Overview, Peak
from .tables import write_table


@dataclass(frozen=True)
class Simulation:
    """A finished run, in which every output equalled the golden model's.

    Attributes
    ----------
    stimulus
        The core's plan, and what it was fed.
    engine
        ``"cxxrtl"``, ``"amaranth"`` or ``"model"``.
    index
        The sample that each frame follows.
    spectrum
        X, or its squared magnitude, in input LSBs; None if it was not kept. It is shaped
        [frames, bins], or [channels, frames, bins] if there are several channels.
    accuracy
        The error against the exact DFT.
    clocks, seconds
        How long the run took in the gateware (0 for the model), and on this computer.
    sfdr
        The dB by which the worst error in the frames of `accuracy` lies below a full-scale tone.
        None if the window sums to zero, and shows no tone.
    """

    stimulus: Stimulus
    engine: str
    index: NDArray[np.int64]
    spectrum: NDArray[Any] | None
    accuracy: Accuracy
    clocks: int
    seconds: float
    _overview: Overview = field(repr=False)
    sfdr: float | None = None

    def strongest(self, count: int = 5) -> list[Peak]:
        """Give the bins with the highest mean level, the strongest first."""
        return self._overview.strongest(count)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the spectrum to a ``.npz`` or ``.csv`` file."""
        if self.spectrum is None:
            raise InputError("the spectrum was not kept; simulate with keep=True to save it")
        write_table(Path(path), self.stimulus, self.index, self.spectrum)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the spectrogram in a ``.png``, ``.svg`` or ``.pdf`` file."""
        from .spectrogram import write_spectrogram

        write_spectrogram(Path(path), self._overview)
