"""The formats of the streams into, within and out of a core."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..errors import SpecError
from ..spec import Spec
from .formats import Fixed, Format, whole_bytes


@dataclass(frozen=True, eq=False)
class Samples:
    """The input of an engine, and the window of it that a bin covers.

    Attributes
    ----------
    size, width, complex, channels
        As in the spec.
    initial : int array [size, channels, parts] or None
        The samples before n = 0, with their parts swapped for an inverse DFT.
    per_beat : int
        The consecutive samples in an input beat.
    """

    size: int
    width: int
    complex: bool
    channels: int
    initial: NDArray[np.int64] | None
    per_beat: int = 1

    @classmethod
    def of(cls, spec: Spec) -> "Samples":
        """The samples of a spec."""
        initial = None
        if spec.initial is not None:
            initial = np.array(spec.initial, np.int64)[..., :: -1 if spec.inverse else 1]
        return cls(spec.size, spec.width, spec.complex, spec.channels, initial, spec.per_beat)

    @property
    def parts(self) -> int:
        """The numbers in a sample: 1, or 2 if it is complex."""
        return 1 + self.complex

    def before_first(self) -> NDArray[np.int64]:
        """A new array of the samples before n = 0, which are zeros unless they are given."""
        if self.initial is None:
            return np.zeros((self.size, self.channels, self.parts), np.int64)
        return self.initial.copy()


@dataclass(frozen=True)
class RowFormat:
    """The slots that pass from an engine through the output steps, a row of them in a clock.

    Attributes
    ----------
    word : Fixed
        The format of a slot's real and imaginary parts.
    phase : str
        Their phase reference: ``window``, ``newest`` or ``absolute``.
    windowed : bool
        Whether a window has been applied to them.
    width : int
        Slots in a row.
    channels : int
    angles : tuple of (str, int)
        The name and the bits of each angle that a slot carries for a later rotation.
    settling : bool
        Whether a slot carries the flag that it has been retuned and is not yet exact.
    interval : int
        The fewest clocks from one row to the next. Formats that differ only in this are equal.
    """

    word: Fixed
    phase: str
    windowed: bool
    width: int
    channels: int
    angles: tuple[tuple[str, int], ...]
    settling: bool
    interval: int = field(default=1, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.interval, int) or self.interval < 1:
            raise SpecError(f"an interval is a count of clocks from 1 up, not {self.interval!r}")

    def __str__(self) -> str:
        return (
            f"{'windowed ' * self.windowed}rows of {self.width} slot(s) in {self.phase} phase, "
            f"{self.word.bits} bits in units of 2**{self.word.exponent}"
        )


@dataclass(frozen=True)
class BeatFormat:
    """The frames that a core gives.

    Attributes
    ----------
    bin : Format
        The fields of one bin.
    bins, bins_per_beat, channels : int
    settling : bool
        Whether each bin of a beat has a flag that it is settling.
    """

    bin: Format
    bins: int
    bins_per_beat: int
    channels: int
    settling: bool

    @property
    def beats_per_frame(self) -> int:
        """The beats of a frame, the last of which may be padded."""
        return -(-self.bins // self.bins_per_beat)

    @property
    def in_last_beat(self) -> int:
        """The bins of a frame's last beat that are not padding."""
        return (self.bins - 1) % self.bins_per_beat + 1

    @property
    def settling_bits(self) -> int:
        """The flags of a beat that say which bins are settling."""
        return self.bins_per_beat * self.settling

    @property
    def tuser_bits(self) -> int:
        """The width of the AXI4-Stream side band."""
        return 24 + whole_bytes(self.settling_bits)


@dataclass(frozen=True)
class TuneFormat:
    """Requests to give the bin at one of a frame's `positions` a phase step of `step_bits` bits."""

    positions: int
    step_bits: int
