"""Measure with a lock-in amplifier that runs as simulated gateware.

Without a file it sweeps a simulated RC network at 125 MS/s. With one, it measures the recording.
See docs/examples/lockin.md.
"""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np
from lockin_gateware import RATE, SPEC
from lockin_instrument import Floats, Instrument, Network, Phasors, fit_corner, sweep

from slidingdft import Spec
from slidingdft.errors import CheckError, InputError
from slidingdft_sim import read_signal

LONGEST = 2**24  # Samples of a recording that are replayed, over all the frequencies of a sweep.

RESISTANCE, CAPACITANCE = 470, 1e-9
LOWEST, HIGHEST, POINTS = 50e3, 2e6, 9


def plot(
    path: Path, hertz: Floats, measured: Phasors, exact: Callable[[Floats], Phasors] | None = None
) -> None:
    """Draw magnitude and phase, and the error if the true response is known."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    figure = Figure(figsize=(8, 5), dpi=80, layout="constrained")
    axes = figure.subplots(2 if exact is None else 3, sharex=True)

    def draw(hertz: Floats, values: Phasors, style: str, label: str) -> None:
        axes[0].plot(hertz, 20 * np.log10(np.abs(values).clip(1e-12)), style, label=label)
        axes[1].plot(hertz, np.angle(values, deg=True), style)

    if exact is not None:
        dense = np.geomspace(hertz[0], hertz[-1], 200)
        draw(dense, exact(dense), "C0-", "1 / (1 + jωRC)")
        axes[2].semilogx(hertz, 100 * np.abs(measured / exact(hertz) - 1), "C1o")
        axes[2].set_ylim(bottom=0)
    draw(hertz, measured, "C1." if exact is None else "C1o", "gateware")
    for panel, label in zip(axes, ("Magnitude (dB)", "Phase (°)", "Error (%)"), strict=False):
        panel.set_ylabel(label)
        panel.grid(alpha=0.3, which="both")
    axes[0].legend()
    axes[-1].set_xlabel("Frequency")
    axes[-1].xaxis.set_major_formatter(EngFormatter("Hz"))
    figure.savefig(path)


def tabulate(hertz: Floats, values: Phasors, heading: str) -> None:
    """Print a row for each frequency."""
    print(f"{'Hz':>12} {heading:>12} {'degrees':>9}")
    for frequency, value in zip(hertz, values, strict=True):
        print(f"{frequency:12.2f} {abs(value):12.5g} {np.angle(value, deg=True):9.2f}")


def measure_network(points: int, picture: Path | None) -> str:
    """Sweep the RC network, and give the line that sums it up."""
    if not 2 <= points <= 1000:
        raise InputError(f"--points must be from 2 to 1000, not {points}")
    corner = 1 / (2 * math.pi * RESISTANCE * CAPACITANCE)
    print(f"R = {RESISTANCE:g} ohm and C = {CAPACITANCE * 1e9:g} nF make {corner:.0f} Hz")
    # With whole cycles in the window, neither the offset nor the mirror image reaches the bin.
    spacing = RATE / SPEC.size
    hertz = np.rint(np.geomspace(LOWEST, HIGHEST, points) / spacing) * spacing
    gains = sweep(Instrument(SPEC), Network(corner), hertz)

    def exact(hertz: Floats) -> Phasors:
        return np.asarray(1 / (1 + 1j * hertz / corner))

    tabulate(hertz, gains, "gain")
    if picture:
        plot(picture, hertz, gains, exact)
    worst = np.abs(gains / exact(hertz) - 1).max()
    return f"corner {fit_corner(hertz, gains):.0f} Hz, worst error {worst:.3%}"


def recording_spec(size: int) -> Spec:
    """The core for a recording, which may hold other tones, and need not have whole cycles."""
    return Spec(
        size=size,
        bins=[1],
        window="hann",
        phase="absolute",
        hop=size,
        snr=84,
        sfdr=100,
        tunable=True,
        algorithm="mixer",
    )


def load(options: argparse.Namespace) -> tuple[Floats, Fraction, str]:
    """Give the window of a recording that the options choose, with its rate and unit."""
    recording = read_signal(options.file, [options.channel])
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if recording.complex or recording.rate is None:
        raise InputError(f"{options.file} must hold real samples and state their rate, as WAV does")
    duration = float(len(recording.values) / recording.rate)
    if not 0 <= options.start < duration:
        raise InputError(f"--start must be from 0 to under the file's {duration:g} seconds")
    values = recording.values[round(options.start * recording.rate) :, 0]
    usual = 1024 if options.freq is None else 16384
    size = min(usual, len(values)) if options.size is None else options.size
    if not 16 <= size <= min(LONGEST, len(values)):
        raise InputError(
            f"cannot measure {size} samples with {len(values)} left in the file; "
            f"choose --start and --size for a window of 16 to {LONGEST}"
        )
    return values[:size], recording.rate, recording.units[0]


def choose_frequencies(options: argparse.Namespace, size: int, spacing: float) -> Floats:
    """Give the frequency asked for, or the bins of a sweep with one more at either end."""
    lowest, highest = 2 * spacing, (size // 2 - 2) * spacing  # Clear of a tone's mirror image.
    low, high = options.sweep or (lowest, highest)
    if options.freq is not None:
        low = high = options.freq
    if not lowest <= low <= high <= highest:
        asked = f"{low:g}" if options.freq is not None else f"{low:g} to {high:g}"
        raise InputError(
            f"{size} samples can measure {lowest:g} to {highest:g} Hz, not {asked} Hz; "
            "stay within that, or raise --size to reach lower"
        )
    if options.freq is not None:
        return np.array([options.freq])
    bins = range(round(low / spacing) - 1, round(high / spacing) + 2)
    if len(bins) * size > LONGEST:
        raise InputError(f"{len(bins)} windows of {size} are too many; narrow --sweep or --size")
    return np.array([k * spacing for k in bins])


def measure_file(options: argparse.Namespace) -> str:
    """Measure a recording at one frequency, or sweep it for its strongest tone."""
    values, rate, unit = load(options)
    size, spacing, wanted = len(values), float(rate / len(values)), options.freq
    hertz = choose_frequencies(options, size, spacing)
    print(f"{size} samples at {float(rate):g} S/s from {options.start:g} s: bins of {spacing:g} Hz")
    values = values - np.average(values, weights=np.hanning(size + 1)[:-1])  # AC coupling.
    instrument = Instrument(recording_spec(size))
    scale = np.abs(values).max() / instrument.amplitude or 1.0
    samples = np.rint(values / scale).astype(np.int64)

    def read(hertz: float) -> complex:
        return complex(instrument.replay(samples, hertz / rate) * scale)

    readings = np.array([read(frequency) for frequency in hertz])
    if options.plot:
        plot(options.plot, hertz, readings)
    if wanted is None:
        tabulate(hertz, readings, "amplitude")
        peak = 1 + np.abs(readings[1:-1]).argmax()
        below, at, above = np.abs(readings[peak - 1 : peak + 2])
        if at < scale:
            return "no tone: nothing in the sweep reaches one LSB"
        # Under a Hann window, this is how far a lone tone lies from the strongest bin.
        offset = 2 * (above - below) / (below + 2 * at + above)
        wanted = hertz[peak] + spacing * np.clip(offset, -0.5, 0.5)
    value = read(wanted)
    amplitude = f"{abs(value):.5g} {unit}".strip()
    return f"{wanted:.2f} Hz: amplitude {amplitude}, phase {np.angle(value, deg=True):.2f} degrees"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    parser = argparse.ArgumentParser(description="Sweep an RC network, or measure a recording.")
    parser.add_argument("file", nargs="?", type=Path, help="a recording; without it, the network")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw magnitude and phase")
    parser.add_argument("--points", type=int, help=f"frequencies of the network's sweep: {POINTS}")
    group = parser.add_argument_group("with a file")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--freq", type=float, metavar="HZ", help="measure here, and do not sweep")
    either.add_argument("--sweep", type=float, nargs=2, metavar=("LOW", "HIGH"), help="in Hz")
    group.add_argument("--channel", default="0", help="a name, or a number from 0")
    group.add_argument("--start", type=float, default=0, metavar="SECONDS", help="of the window")
    group.add_argument("--size", type=int, help="of the window: 1024, or 16384 with --freq")
    options = parser.parse_args(arguments)
    try:
        if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"cannot draw {options.plot}; end its name in .png, .svg or .pdf")
        for name in "freq", "sweep", "channel", "start", "size":
            if not options.file and getattr(options, name) != parser.get_default(name):
                raise InputError(f"--{name} applies to a recording; give a file, or drop it")
        if options.file and options.points is not None:
            raise InputError(
                "--points applies to the network; --sweep chooses a file's frequencies"
            )
        points = POINTS if options.points is None else options.points
        print(measure_file(options) if options.file else measure_network(points, options.plot))
    except (InputError, CheckError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, CheckError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
