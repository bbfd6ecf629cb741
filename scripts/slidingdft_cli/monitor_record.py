"""The file that ``sdft monitor -o`` writes."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError
from slidingdft_sim import Frames
from slidingdft_sim.results import paths, tables
from slidingdft_sim.signals import Stimulus

from . import console


class Recorder:
    """The frames for ``-o``, as many as the file can hold."""

    def __init__(self, path: Path | None, stimulus: Stimulus) -> None:
        self._path, self._stimulus = path, stimulus
        self._index: list[int] = []
        self._spectra: list[NDArray[Any]] = []
        self._written = 0
        self._warnings: list[str] = []

    def check_room(self, samples: int) -> None:
        """Raise `InputError` if the frames of that many samples are too many."""
        if self._path is not None:
            suffix = paths.check_suffix(self._path, paths.TABLE_SUFFIXES)
            tables.check_size(self._stimulus.plan, samples, suffix)

    def add(self, frame: Frames) -> bool:
        """Keep a frame, and tell whether there is room for another."""
        if self._path is None:
            return True
        self._spectra.append(frame.spectrum(self._stimulus.plan))
        self._index.append(int(frame.index[0]))
        try:
            self.check_room((len(self._index) + 1) * self._stimulus.plan.hop)
        except InputError:
            return False
        return True

    def write(self, *, failed: bool) -> None:
        """Write the file in silence. What a failed run left never replaces an earlier one."""
        if self._path is None:
            return
        if failed and self._path.exists():
            self._warnings.append(f"the run failed, so the earlier {self._path} stays as it was")
            return
        if not (count := len(self._index)):
            self._warnings.append(f"no frame came, so {self._path} was not written")
            return
        # An interrupt may have fallen between the two lists.
        spectrum = np.concatenate(self._spectra[:count], axis=1)
        spectrum = spectrum[0] if len(spectrum) == 1 else spectrum
        tables.write_table(self._path, self._stimulus, np.array(self._index, np.int64), spectrum)
        self._written = count

    def tell(self) -> None:
        """Print what `write` did."""
        console.warn(self._warnings)
        if self._written:
            console.say(f"Wrote {self._path}: {self._written:,} frames")
