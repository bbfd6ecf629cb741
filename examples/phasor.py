"""Grid phasors, harmonics and frequency of one or three phases, on one datapath.

The gateware is one core with a channel for each phase and a Hann window of two cycles. The host
turns its frames into phasors and a frequency. See docs/examples/phasor.md.
"""

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from slidingdft import Plan, Spec
from slidingdft.errors import CheckError, InputError
from slidingdft_sim import Frames, Recording, open_engine, read_signal

Array = NDArray[Any]

LOWEST_RATE = 400
HIGHEST_RATE = 200_000  # Beyond it, the window would pass 8,000 samples.
DECIMATED_RATE = 25_000
BAND = (42, 68)  # Where the fundamental is looked for, in Hz.
CHUNK = 1 << 16


@dataclass(frozen=True)
class Measurement:
    """What :func:`measure` finds. Arrays are [channels, frames] unless they say otherwise."""

    spec: Spec
    nominal: int
    decimation: int
    time: Array  # [frames]: the centre of each window, in seconds from the first sample.
    phasors: Array  # RMS, against a cosine at the nominal frequency that peaks at time 0.
    steady: Array  # Whether a frame counts in the summary.
    frequency: Array  # [frames - 1]: in Hz, between frames; NaN where no phase is steady.
    harmonics: Array  # [channels, orders from 1]: the median ratio to the fundamental.


def generate(frequency: float, rate: float, seconds: float) -> Recording:
    """Make three unbalanced 230 V phases with harmonics, an offset and noise."""
    turn = 2 * np.pi * (frequency * np.arange(round(rate * seconds))[:, None] / rate)
    turn = turn + np.radians([0, -120, 120])
    orders = {h: a for h, a in {3: 0.02, 5: 0.04, 7: 0.015}.items() if h * frequency < rate / 2}
    wave = np.cos(turn) + sum(size * np.cos(h * turn) for h, size in orders.items())
    values = wave * np.sqrt(2) * np.array([230, 225, 235]) + 5
    values += np.random.default_rng(0).normal(0, 0.1, values.shape)
    names, units = ("L1", "L2", "L3"), ("V",) * 3
    return Recording(values, Fraction(rate), "generated", names=names, units=units, physical=True)


def decimate(values: Array, rate: float) -> tuple[Array, int]:
    """Average groups of samples if the rate is too high, and give the size of a group."""
    factor = int(rate // DECIMATED_RATE) if rate > HIGHEST_RATE else 1
    count = len(values) // factor
    return values[: count * factor].reshape(count, factor, values.shape[1]).mean(axis=1), factor


def survey(wave: Array, rate: float) -> tuple[float, float]:
    """Give the rough frequency and the power of the mains in one channel, or zeros if it has none.

    This only chooses between 50 and 60 Hz and finds dead channels; it measures nothing. Pieces of
    a second show mains that is weak or distorted, and pieces of three cycles mains that is brief.
    """
    hertz = np.fft.rfftfreq(round(2 * rate), 1 / rate)[:190]
    band = (hertz >= BAND[0]) & (hertz <= BAND[1])
    for seconds in (1, 0.06) if np.ptp(wave) else ():
        size = min(len(wave), round(seconds * rate))
        pieces = sliding_window_view(wave, size)[:: max(size // 4, len(wave) // 64)]
        window = np.hanning(size)
        pieces = (pieces - np.average(pieces, axis=1, weights=window)[:, None]) * window
        power = np.array([abs(np.fft.rfft(x, round(2 * rate))[:190]) ** 2 for x in pieces])
        total = (pieces**2).sum(axis=1)
        # Divided by the total, a pure tone's power is size / 3, and white noise averages 1.
        if seconds < 1:
            power = power[power[:, band].max(axis=1) > 0.98 * (size - 1) / 3 * total]
            floor = 0.0
        elif size > rate / 4:
            floor = max(30 * np.median(power.sum(axis=0)[hertz > 25]), 1e-6 * size * total.sum())
        else:
            floor = min(15, 0.8 * size / 3) * total.sum()
        power = power.sum(axis=0)
        peak = (power * band).argmax()
        if power[peak] > max(floor, power[peak - 1]) and power[peak] >= power[peak + 1]:
            return float(hertz[peak]), float(power[peak] / len(pieces) / size**2)
    return 0, 0


def design(
    rate: float, nominal: int, channels: int, harmonics: int, cycles: int = 2, window: str = "hann"
) -> Spec:
    """Give the core: the whole bins from the fundamental to a little past the last harmonic.

    Whole bins reject an offset exactly, even if a cycle is not a whole number of samples.
    """
    size = round(cycles * rate / nominal)
    top = min(size // 2, math.ceil(1.06 * cycles * harmonics))
    return Spec(
        size=size,
        bins=range(cycles, top + 1),
        channels=channels,
        window=window,
        hop=round(rate / nominal / 2),
    )


class Response:
    """What a core's bins make of a tone, with phase taken at the centre of the window."""

    STEPS = 128

    def __init__(self, spec: Spec) -> None:
        size, m = spec.size, np.arange(spec.size)
        terms = enumerate(spec.window_terms)
        window = np.sum([(-1) ** i * a * np.cos(2 * np.pi * i * m / size) for i, a in terms], 0)
        self.centre = float(np.average(m, weights=window))
        self.bins = np.array(spec.wanted_bins, dtype=float)
        self._size = size
        self._offsets = np.arange(size * self.STEPS) / self.STEPS
        self._gains = (np.fft.fft(window, size * self.STEPS) * self.turn(self._offsets)).real

    def turn(self, bins: Array) -> Array:
        """The factor that moves phase from the window's start to its centre."""
        return np.exp(2j * np.pi * bins * self.centre / self._size)

    def gain(self, offset: Array) -> Array:
        """What a bin gives for a phasor of 1 RMS that is `offset` bins away."""
        return np.asarray(np.interp(np.abs(offset), self._offsets, self._gains) / np.sqrt(2))

    def separate(self, spectrum: Array, place: float, orders: int) -> Array:
        """Fit harmonics of the frequency `place`, in bins, to frames. Give their RMS values.

        Off nominal, a harmonic slides off its bin and into its neighbours'. The fit undoes that.
        Harmonics too close to half the rate to be told from their images are NaN.
        """
        places = place * np.arange(1, self._size)
        places = places[places < min(self.bins[-1] + 1, self._size / 2 - 0.1)]
        tone, image = (self.gain(places + sign * self.bins[:, None]) for sign in (-1, 1))
        real = spectrum.real @ np.linalg.pinv(tone + image).T
        imaginary = spectrum.imag @ np.linalg.pinv(tone - image).T
        sizes = np.full((*spectrum.shape[:-1], orders), np.nan)
        sizes[..., : len(places)] = np.hypot(real, imaginary)[..., :orders]
        return sizes


def nearby(values: Array, reach: int) -> Array:
    """Add a last axis that holds each frame and the `reach` frames on either side."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], mode="symmetric")
    return sliding_window_view(padded, 2 * reach + 1, axis=-1)


def track(phasors: Array, live: Array, nominal: int, step: float) -> tuple[Array, Array, Array]:
    """Give the steady frames, the frequency between frames, and a smooth frequency at each.

    A window that holds the edge of a dropout or a fault has a wrong phase. So a frame is steady
    only if the level holds for a window on either side, and the phase does not jump.
    """
    level = np.abs(phasors)
    holds = nearby(level, 4).min(axis=-1) / nearby(level, 4).max(axis=-1).clip(1e-300)
    # In heavy noise no level holds well, and a long record is better averaged than picked over.
    enough = np.minimum(0.7, np.quantile(holds, 0.99, axis=1, keepdims=True) ** 8)
    enough = enough if level.shape[1] > 200 else 0.7
    # Far below a channel's highest level there may be only noise, which must not pass by chance.
    weak = level < 0.1 * level.max(axis=1, keepdims=True)
    steady = live[:, None] & (holds > np.where(weak, 0.95, enough))

    pairs = steady[:, 1:] & steady[:, :-1]
    advance = (pairs * phasors[:, 1:] * phasors[:, :-1].conj()).sum(axis=0)
    frequency = nominal + np.angle(advance) / (2 * np.pi * step)
    known = np.flatnonzero(pairs.any(axis=0))
    if len(known):
        trend = np.median(nearby(frequency[known], 12), axis=-1)
        smooth = np.interp(np.arange(level.shape[1]), known + 0.5, trend)
        deviation = np.abs(frequency[known] - trend)
        jumps = np.zeros(level.shape[1], bool)
        jumps[known] = deviation > 0.1 + 10 * np.median(deviation)
        steady &= ~nearby(jumps, 3).any(axis=-1)
    counts = (steady[:, 1:] & steady[:, :-1]).any(axis=0)
    if not counts.any():
        raise InputError("the mains is never steady; give a longer or a cleaner recording")
    return steady, np.where(counts, frequency, np.nan), smooth


def measure(
    values: Array,
    rate: float,
    *,
    nominal: int | None = None,
    harmonics: int = 13,
    engine: str = "auto",
    cycles: int = 2,
    window: str = "hann",
) -> Measurement:
    """Run `values`, shaped [samples, channels], through the core, and interpret its frames."""
    if not 0.99 * LOWEST_RATE <= rate < math.inf:  # A rate from timestamps is not exact.
        raise InputError(f"{rate:g} S/s will not do; the rate must be {LOWEST_RATE} S/s or more")
    if np.iscomplexobj(values) or not np.isfinite(values).all():
        raise InputError("the samples must be real and finite; choose another file or --channel")
    values, factor = decimate(values, rate)
    delay, rate = (factor - 1) / 2 / rate, rate / factor
    too_short = InputError(
        f"the signal lasts {1000 * len(values) / rate:.3g} ms; record three cycles or more"
    )
    if len(values) < 2 * rate / 60:
        raise too_short
    rough, power = np.array([survey(wave, rate) for wave in values.T]).T
    if not power.any():
        raise InputError(
            f"found no mains between {BAND[0]} and {BAND[1]} Hz; check --channel and --rate"
        )
    found = 50 if rough[power.argmax()] < 55 else 60
    if nominal and abs(rough[power.argmax()] - nominal) > 7:
        raise InputError(f"the signal is nearer {found} Hz than {nominal}; drop --nominal")
    nominal = nominal or found
    orders = min(harmonics, math.ceil(rate / 2 / nominal) - 1)
    spec = design(rate, nominal, values.shape[1], orders, cycles, window)
    plan = Plan(spec)
    hop = plan.hop
    # Leading zeros make a frame fall on the first full window, which a short record needs.
    lead = -spec.size % hop
    if len(values) < spec.size + hop:
        raise too_short

    # Each channel gets the whole input range, as it would from an ADC of its own.
    low, high = values.min(axis=0), values.max(axis=0)
    lsb = np.where(high > low, high - low, 1) / (2**spec.width - 2)
    samples = np.pad(np.rint((values - (high + low) / 2) / lsb), [(lead, 0), (0, 0)])
    core, chunks = open_engine(plan, engine), range(0, len(samples), CHUNK)
    frames = Frames.concatenate([core.process(samples[at : at + CHUNK]) for at in chunks])
    start = frames.index - lead - (spec.size - 1)
    frames, start = frames[start >= 0], start[start >= 0]

    response = Response(spec)
    spectrum = frames.spectrum(plan) * lsb[:, None, None] * response.turn(response.bins)
    time = (start + response.centre) / rate + delay
    phasors = spectrum[..., 0] * np.exp(-2j * np.pi * nominal * time)
    steady, frequency, smooth = track(phasors, power > 0, nominal, hop / rate)
    place = smooth.clip(*BAND) * spec.size / rate
    phasors /= response.gain(place - cycles)

    sizes = np.empty((*steady.shape, orders))
    place = place.round(3)  # Frames of like frequency share one fit.
    for value in np.unique(place):
        sizes[:, place == value] = response.separate(spectrum[:, place == value], value, orders)
    ratios = np.full((len(steady), orders), np.nan)
    for channel in np.flatnonzero(steady.any(axis=1)):
        kept = sizes[channel, steady[channel]]
        ratios[channel] = np.median(kept / kept[:, :1], axis=0)
    return Measurement(spec, nominal, factor, time, phasors, steady, frequency, ratios)


def report(result: Measurement, names: Sequence[str], units: Sequence[str]) -> None:
    """Print a row for each phase, the harmonics, and last the mean frequency."""
    wide = max(9, *map(len, names))
    live = np.flatnonzero(result.steady.any(axis=1)).tolist()
    print(f"\n{'':{wide}} {'RMS':>10} {'':3} {'angle':>8} {'lowest':>10} {'highest':>10}  steady")
    for channel, name in enumerate(names):
        phasors, steady = result.phasors[channel], result.steady[channel]
        if channel not in live:
            print(f"{name:{wide}} no steady mains")
            continue
        both = steady & result.steady[live[0]]
        angle = np.angle(np.vdot(result.phasors[live[0], both], phasors[both]), deg=True)
        degrees, level = f"{round(angle, 2) + 0:.2f}" if both.any() else "-", np.abs(phasors)
        print(
            f"{name:{wide}} {level[steady].mean():#10.5g} {units[channel]:3} {degrees:>8} "
            f"{level.min():#10.5g} {level.max():#10.5g} {steady.mean():7.0%}"
        )
    ratios = result.harmonics[live, 1:].T
    rows = [*enumerate(ratios, 2), ("THD", np.sqrt(np.nansum(ratios**2, axis=0)))]
    print(f"\n{'Harmonic':{wide}}", *(f"{names[channel]:>{wide}}" for channel in live))
    for order, row in rows:
        cells = ("-" if np.isnan(ratio) else f"{ratio:.2%}" for ratio in row)
        print(f"{order:<{wide}}", *(f"{cell:>{wide}}" for cell in cells))
    print(f"\nMean frequency:\n{np.nanmean(result.frequency):.3f} Hz")


def plot(result: Measurement, names: Sequence[str], units: Sequence[str], path: str) -> None:
    """Draw the phasors and the frequency against time, and the harmonics."""
    from matplotlib import rcParams
    from matplotlib.figure import Figure

    rcParams.update({"text.parse_math": False, "axes.formatter.useoffset": False})
    figure = Figure(figsize=(9, 5), dpi=90, layout="constrained")
    (level, angle), (frequency, harmonics) = figure.subplots(2, 2)
    orders, count = np.arange(2, result.harmonics.shape[1] + 1), len(names)
    for channel, (name, phasors) in enumerate(zip(names, result.phasors, strict=True)):
        level.plot(result.time, np.abs(phasors), label=f"{name} {units[channel]}")
        degrees = np.where(result.steady[channel], np.angle(phasors, deg=True), np.nan)
        angle.plot(result.time, degrees, ".", markersize=2)
        places = orders + (channel - (count - 1) / 2) * 0.8 / count
        harmonics.bar(places, 100 * result.harmonics[channel, 1:], 0.8 / count)
    frequency.plot((result.time[1:] + result.time[:-1]) / 2, result.frequency, "k", linewidth=1)
    level.set(xlabel="Time (s)", ylabel="RMS", ylim=(0, 1.1 * np.abs(result.phasors).max()))
    level.legend(loc="lower left")
    angle.set(xlabel="Time (s)", ylabel=f"Angle against {result.nominal} Hz (°)")
    frequency.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    harmonics.set(xlabel="Harmonic", ylabel="% of the fundamental")
    harmonics.set_xticks(orders[:: 1 + len(orders) // 16])
    try:
        figure.savefig(path)
    except (OSError, ValueError) as failure:
        raise InputError(f"cannot write the plot {path}: {failure}") from None


def positive(text: str) -> float:
    """Read an option's number."""
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def run(options: argparse.Namespace) -> None:
    """Do what the command line asks."""
    if options.file is None:
        rate, seconds = options.rate or 1600, options.seconds or 1
        if rate * seconds > 1e7:
            raise InputError("that is over 10 million samples; lower --rate or --seconds")
        recording = generate(options.frequency or (options.nominal or 50) + 0.2, rate, seconds)
        recording = recording.select(options.channel or range(3))
    elif options.frequency:
        raise InputError("--frequency is for the generated signal; for a file use --nominal")
    else:
        recording = read_signal(options.file, options.channel)
    if not options.channel:
        recording = recording.select(range(min(3, recording.channels)))
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    rate = float(options.rate or recording.rate or 0)
    if not rate:
        raise InputError(f"{options.file} gives no sample rate; add --rate")
    values = recording.values * np.array(recording.ratios)
    if options.seconds:
        values = values[: round(min(options.seconds * rate, len(values)))]
    names = [name or f"phase {number}" for number, name in enumerate(recording.names, 1)]
    units = [unit or ("" if recording.physical else "FS") for unit in recording.units]
    primary = ", as primary values" if set(recording.ratios) != {1} else ""
    print(
        f"Input: {recording.kind}, {len(values):,} samples at {rate:,.7g} S/s{primary}", flush=True
    )

    result = measure(
        values, rate, nominal=options.nominal, harmonics=options.harmonics, engine=options.engine
    )
    spec = result.spec
    if result.decimation > 1:
        print(f"Host:  averages every {result.decimation} samples into one")
    print(
        f"Core:  --size {spec.size} --bins 2..{spec.wanted_bins[-1]} --channels {spec.channels} "
        f"--window {spec.window} --hop {spec.hop}, for {result.nominal} Hz"
    )
    if np.nanmedian(np.abs(result.frequency - np.nanmedian(result.frequency))) > 1:
        print("warning: the frequency scatters by over 1 Hz; the mean is rough", file=sys.stderr)
    if options.plot:
        plot(result, names, units, options.plot)
    report(result, names, units)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the example, and give its exit status."""
    parser = argparse.ArgumentParser(description="Measure grid phasors, harmonics and frequency.")
    add = parser.add_argument
    add("file", nargs="?", help="COMTRADE, WAV, CSV, ...; without it, a generated signal")
    add("--channel", help="names or numbers from 0, such as VA,VB,VC (default: the first three)")
    add("--nominal", type=int, choices=(50, 60), help="in Hz (default: detected)")
    add("--harmonics", type=int, choices=range(2, 51), default=13, metavar="2..50", help="the last")
    add("--rate", type=positive, help="samples a second (default: the file's)")
    add("--seconds", type=positive, help="use no more of the signal than this")
    add("--frequency", type=positive, help="of the generated signal, in Hz")
    add("--engine", choices=("auto", "cxxrtl", "amaranth", "model"), default="auto")
    add("--plot", metavar="FILE", help="write a picture: .png, .svg or .pdf")
    try:
        run(parser.parse_args(arguments))
    except (InputError, CheckError) as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, InputError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
