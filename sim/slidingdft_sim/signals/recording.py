"""What every reader of a signal file gives."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError

Channels = int | str | Sequence[int | str]

_MOST_LISTED = 24


@dataclass(frozen=True, eq=False)
class Recording:
    """The samples of a file, before they are fitted to a core.

    Attributes
    ----------
    values
        Shaped [samples, channels]: float64, or complex128 for IQ.
    rate
        Samples a second, or None if the file does not say.
    kind
        The format, in words.
    warnings
        What was odd about the file.
    names, units
        One for each channel; empty where the file gives none.
    physical
        True if the values are in the file's own units, such as volts, and have no full scale.
        Otherwise full scale is -1 to 1.
    ratios
        For each channel, the factor from its values to the primary side of a current or voltage
        transformer. It is 1 except in COMTRADE files, and is never applied to `values`.
    """

    values: NDArray[Any]
    rate: Fraction | None
    kind: str
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    physical: bool = False
    ratios: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for field, blank in (("names", ""), ("units", ""), ("ratios", 1.0)):
            object.__setattr__(self, field, tuple(getattr(self, field)) or (blank,) * self.channels)

    @property
    def channels(self) -> int:
        """How many channels there are. I and Q together are one."""
        return int(self.values.shape[1])

    @property
    def complex(self) -> bool:
        """Whether the samples are IQ."""
        return bool(np.iscomplexobj(self.values))

    def find(self, channels: Channels) -> list[int]:
        """Give the numbers of channels.

        Parameters
        ----------
        channels
            A number from 0, a name, a list of either, or such a list as text: ``"IA,IB,2"``.
            Case and spacing in a name matter only where they tell two channels apart.

        Raises
        ------
        InputError
            If there is no such channel, or a name fits several.
        """
        if isinstance(channels, str):
            whole = "," not in channels or _folded(channels) in map(_folded, self.names)
            channels = [channels] if whole else channels.split(",")
        elif isinstance(channels, int | np.integer):
            channels = [channels]
        if not len(channels):
            raise InputError("no channel is chosen; give at least one")
        return [self._find(channel) for channel in channels]

    def select(self, channels: Channels) -> "Recording":
        """Keep only these channels, in this order. They are given as for `find`."""
        chosen = self.find(channels)
        return replace(
            self,
            values=self.values[:, chosen],
            names=tuple(self.names[number] for number in chosen),
            units=tuple(self.units[number] for number in chosen),
            ratios=tuple(self.ratios[number] for number in chosen),
        )

    def quantise(self, width: int = 16) -> tuple[NDArray[np.int64], float]:
        """Round the samples to a core's signed integers.

        Full scale becomes the core's, and anything beyond it is clipped. Physical values are scaled
        until their peak just fits, all channels alike. Whole numbers that have no unit and already
        fit pass unchanged.

        Returns
        -------
        samples
            Shaped [samples, channels, parts], as engines take them. The parts of IQ are I and Q.
        scale
            The file's units per LSB: ``samples * scale`` is `values` again.
        """
        if self.complex:
            parts = np.stack([self.values.real, self.values.imag], axis=-1)
        else:
            parts = self.values[..., None]
        if not np.isfinite(parts).all():
            raise InputError("some samples are not finite numbers; choose other channels")
        top = 1 << (width - 1)
        scale = 1 / top
        if self.physical:
            low, high = float(parts.min(initial=0)), float(parts.max(initial=0))
            counts = not any(self.units) and -top <= low and high < top
            if counts and np.array_equal(parts, np.rint(parts)):
                scale = 1.0
            else:
                scale = max(-low, high) / (top - 1) or 1.0
        integers = parts.clip(-top * scale, (top - 1) * scale)
        integers /= scale
        return np.rint(integers, out=integers).astype(np.int64), scale

    def _find(self, channel: int | str) -> int:
        if isinstance(channel, str) and not re.fullmatch(r"\s*-?[0-9]{1,9}\s*", channel):
            return self._named(channel)
        number = int(channel)
        if number < 0:
            raise InputError(f"--channel counts from 0, so it cannot be {number}")
        if number >= self.channels:
            raise InputError(
                f"there is no channel {number}: they count from 0, "
                f"so --channel can be at most {self.channels - 1}{self._listing()}"
            )
        return number

    def _named(self, wanted: str) -> int:
        folded = [_folded(name) for name in self.names]
        exact = [number for number, name in enumerate(self.names) if name == wanted]
        found = exact or [number for number, name in enumerate(folded) if name == _folded(wanted)]
        if not wanted.strip() or not found:
            close = difflib.get_close_matches(_folded(wanted), filter(None, folded), 1)
            hint = f" (did you mean {self.names[folded.index(close[0])]!r}?)" if close else ""
            raise InputError(
                f"no channel is named {wanted!r}{hint}; "
                f"give --channel a number from 0 to {self.channels - 1}{self._listing()}"
            )
        if len(found) > 1:
            numbers = ", ".join(map(str, found))
            raise InputError(f"channels {numbers} are all named {wanted!r}; choose one by number")
        return found[0]

    def _listing(self) -> str:
        named = [f"{number} {name!r}" for number, name in enumerate(self.names) if name]
        more = ", ..." if len(named) > _MOST_LISTED else ""
        return f", or a name: {', '.join(named[:_MOST_LISTED])}{more}" if named else ""


def _folded(name: str) -> str:
    return "".join(name.casefold().split())
