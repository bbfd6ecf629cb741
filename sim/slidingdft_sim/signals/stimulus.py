"""Fitting a signal to a core's channels and width."""

from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.errors import InputError
from slidingdft.plan import Plan
from slidingdft.spec import Spec

from ..frames import as_samples
from .audio import read_audio
from .builtin import DESCRIPTION, builtin_signal

Source = str | PathLike[str] | ArrayLike | None

_DEFAULT_RATE = Fraction(48_000)
_MOST_BUILTIN_VALUES = 1 << 26


@dataclass(frozen=True)
class Stimulus:
    """A signal, and the core that it has been fitted to.

    Attributes
    ----------
    plan
        The core. A spec without a sample rate has been given the signal's.
    samples
        The integers for the core, shaped [samples, channels, parts].
    scale
        The signal's units per LSB. For audio and the built-in signal, full scale is 1.
    rate
        Samples a second: the spec's, or else the file's, or else 48,000.
    name, description
        What was read, in short and in full.
    warnings
        Clipping, and anything else that the user should know.
    """

    plan: Plan
    samples: NDArray[np.int64]
    scale: float
    rate: Fraction
    name: str
    description: str
    warnings: tuple[str, ...] = ()


def load_stimulus(
    spec: Spec | Plan, source: Source = None, *, channel: int = 0, samples: int | None = None
) -> Stimulus:
    """Read a signal and fit it to a core.

    Parameters
    ----------
    spec
        The core, as a spec or a plan.
    source
        The path of an audio file, whose full scale becomes the core's; an array of integers, which
        pass unchanged; or None for the built-in signal.
    channel
        The first of the file's channels to use. A complex core takes them in pairs, I then Q.
    samples
        Use no more than this many samples of each channel. It is the built-in signal's length.

    Raises
    ------
    InputError
        If the file cannot be read, or does not have what the core needs.
    """
    if samples is not None and samples < 1:
        raise InputError(f"--samples must be at least 1, not {samples}")
    if channel < 0:
        raise InputError(f"--channel counts from 0, so it cannot be {channel}")
    if isinstance(source, str | PathLike):
        return _from_file(spec, Path(source), channel, samples)
    if channel:
        raise InputError("--channel chooses among the channels of a file; give one or leave it out")
    plan = Plan.of(spec)
    rate = Fraction(plan.spec.rate or _DEFAULT_RATE)
    if source is not None:
        values = as_samples(plan, source)[:samples]
        return Stimulus(plan, values, 1.0, rate, "array", f"an array: {_extent(len(values), rate)}")
    most = _MOST_BUILTIN_VALUES // plan.spec.channels
    if (samples or 4 * max(plan.spec.size, plan.hop)) > most:
        raise InputError(f"the built-in signal has at most {most:,} samples here; lower --samples")
    values, _ = _quantise(builtin_signal(plan.spec, samples), plan.spec.width)
    description = f"the built-in signal ({DESCRIPTION}): {_extent(len(values), rate)}"
    return Stimulus(plan, values, _lsb(plan), rate, "built-in signal", description)


def _from_file(core: Spec | Plan, path: Path, first: int, count: int | None) -> Stimulus:
    try:
        recording = read_audio(path, count)
    except OSError as failure:
        raise InputError(f"cannot read {path}: {failure.strerror}; check the path") from None
    spec = core.spec if isinstance(core, Plan) else core
    rate = Fraction(spec.rate or recording.rate)
    length, present = recording.values.shape
    needed = spec.channels * (1 + spec.complex)
    if not length:
        raise InputError(f"{path} holds no samples; give a file that does")
    if needed > present:
        raise InputError(
            f"{path} has {_channels(present)} but the core takes {needed}"
            + (", I and Q for each of its own" if spec.complex else "")
            + f"; give another file, or {'drop --complex' if spec.complex else 'lower --channels'}"
        )
    if first + needed > present:
        raise InputError(
            f"{path} has {_channels(present)}, counted from 0; "
            f"--channel can be at most {present - needed}, not {first}"
        )
    chosen = recording.values[:, first : first + needed]
    if not np.isfinite(chosen).all():
        where = np.argwhere(~np.isfinite(chosen))[0][0]
        raise InputError(f"sample {where} of {path} is not a finite number; repair the file")
    values, clipped = _quantise(chosen.reshape(length, spec.channels, -1), spec.width)

    warnings = list(recording.warnings)
    if clipped:
        warnings.append(
            f"{clipped:,} values lie beyond full scale and were clipped; "
            f"the peak is {np.abs(chosen).max():.4g}, so lower the file's level"
        )
    elif railed := _railed(chosen):
        warnings.append(f"{railed:,} values lie at full scale: the recording itself is clipped")
    if not values.any():
        warnings.append(f"every sample is 0 at {spec.width} bits")
    if rate != recording.rate:
        warnings.append(f"--rate overrides the {float(recording.rate):,.10g} S/s of {path}")
    used = f"channel {first}" if needed == 1 else f"channels {first}..{first + needed - 1}"
    layout = _channels(present) if needed == present else f"{used} of {present}"
    layout += " as I and Q" if spec.complex else ""
    description = f"{path} ({recording.kind}, {layout}): {_extent(length, rate)}"
    plan = core if isinstance(core, Plan) else Plan(spec.replace(rate=rate))
    return Stimulus(plan, values, _lsb(plan), rate, path.name, description, tuple(warnings))


def _quantise(values: NDArray[np.float64], width: int) -> tuple[NDArray[np.int64], int]:
    """Round to `width` bits, and count the values that lay beyond full scale."""
    top = 1 << (width - 1)
    integers = np.minimum(np.rint(values.clip(-1, 1) * top), top - 1).astype(np.int64)
    return integers, int(np.count_nonzero(np.abs(values) > 1))


def _railed(values: NDArray[np.float64]) -> int:
    """Count the values at a rail, if the signal ever stays there for two samples on end."""
    # The positive rail of an 8-bit file is 127/128.
    rails = (values <= -1) | ((values >= 127 / 128) & (values == values.max()))
    flat = rails[1:] & (values[1:] == values[:-1])
    return int(np.count_nonzero(rails)) if flat.any() else 0


def _lsb(plan: Plan) -> float:
    return float(2.0 ** (1 - plan.spec.width))


def _channels(count: int) -> str:
    return f"{count} channel{'s' * (count != 1)}"


def _extent(length: int, rate: Fraction) -> str:
    return f"{length:,} samples at {float(rate):,.10g} S/s, {float(length / rate):.3g} s"
