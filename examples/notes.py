"""Name the notes in a recording, with a constant-Q core that has a bin on each semitone."""

import argparse
import sys
from pathlib import Path

import numpy as np
from notes_finder import Floats, Note, find_notes, name
from numpy.typing import NDArray

from slidingdft import Plan, Spec
from slidingdft.errors import CheckError, InputError
from slidingdft_sim import open_engine, read_signal

RATE, HOP = 16_000, 256
LOWEST, HIGHEST = 33, 81  # A1 and A5, as MIDI counts pitches.
SPEC = Spec(
    size=8192,
    rate=RATE,
    freqs="55..880:12/oct",
    constant_q=17,  # A semitone is a 17th of its frequency, so the bins lie one DFT bin apart.
    window="hann",
    hop=HOP,
    snr=72,
    sfdr=80,
    output="power",
    cycles_per_sample=2000,
    algorithm="mixer",
)
UNFOLDED = SPEC.replace(cycles_per_sample=None)  # The same bins, in a tenth of the clocks.
PEAK = 32_000
LOWEST_RATE = 2000  # Twice the highest note, with room for its bin's width.
LONGEST = 1 << 28  # Samples that are resampled at once.

# The notes of each step, its start and its length in seconds.
TUNE = (
    ("C2", 0.1, 1.5),
    ("E4", 0.4, 0.2),
    ("F4", 0.65, 0.2),
    ("G4", 0.9, 0.2),
    ("G4", 1.15, 0.2),
    ("A5", 1.45, 0.15),
    ("F3 A3 C4", 1.7, 0.5),
    ("G3 B3 D4", 2.3, 0.5),
    ("C3 A#3 E4", 2.9, 0.6),
)


def hertz(pitch: float | Floats) -> Floats:
    """Give the frequency of a pitch."""
    return np.asarray(440 * 2 ** ((pitch - 69) / 12))


def play(tune: tuple[tuple[str, float, float], ...]) -> Floats:
    """Synthesise plucked notes of eight harmonics at `RATE`, in noise."""
    pitches, numbers = {name(pitch): pitch for pitch in range(128)}, np.arange(1, 9)
    seconds = max(start + length for _, start, length in tune) + 0.1
    sound = np.random.default_rng(0).normal(0, 0.02, round(seconds * RATE))
    for names, start, length in tune:
        time = np.arange(round(length * RATE)) / RATE
        envelope = np.exp(-time) * np.minimum(np.minimum(time, length - time) / 0.01, 1)
        for note in names.split():
            waves = np.sin(2 * np.pi * np.outer(time, hertz(pitches[note]) * numbers))
            sound[round(start * RATE) :][: len(time)] += envelope * (waves @ (1 / numbers))
    return sound


def condition(sound: Floats, rate: float) -> NDArray[np.int64]:
    """Do what a microphone's front end would: block DC, sample at `RATE`, and set the level."""
    if rate < LOWEST_RATE:
        raise InputError(f"{rate:g} S/s cannot hold an A5; record at {LOWEST_RATE} S/s or more")
    # Whole seconds in and out make the ratio exact, and the padding keeps the two ends apart.
    seconds = len(sound) / rate
    padded = int(seconds) + 2
    if padded * max(rate, RATE) > LONGEST:
        raise InputError(f"{seconds:g} s at {rate:g} S/s is too much to resample; cut the file")
    spectrum = np.fft.rfft(sound - sound.mean(), round(padded * rate))[: padded * RATE // 2 + 1]
    line = np.fft.irfft(spectrum, padded * RATE)[: round(seconds * RATE) + 1]
    return np.rint(line * PEAK / (np.abs(line).max() or 1)).astype(np.int64)


def analyse(samples: NDArray[np.int64], plan: Plan, engine: str) -> Floats:
    """Run the core, until the last sample has passed the middle of the longest window."""
    tail = np.zeros(max(plan.sizes) // 2 + 2 * HOP, np.int64)
    frames = open_engine(plan, engine).process(np.r_[samples, tail])
    return centre(frames.spectrum(plan)[0], plan, len(samples) // HOP + 1)


def centre(powers: Floats, plan: Plan, count: int) -> Floats:
    """Turn frames into amplitudes of full scale, with row i's windows centred on sample i * HOP.

    Every window ends at the newest sample, so a core shows low notes later than high ones.
    """
    amplitudes = np.sqrt(powers) * 4 / SPEC.size / 2 ** (SPEC.width - 1)
    ends, wanted = HOP * np.arange(1, len(powers) + 1), HOP * np.arange(count)
    columns = zip(plan.sizes, amplitudes.T, strict=True)
    return np.transpose([np.interp(wanted, ends - size / 2, column) for size, column in columns])


def transcribe(samples: NDArray[np.int64], levels: Floats, plan: Plan) -> list[Note]:
    """Give the notes in some samples, from what `analyse` made of them."""
    hops = np.pad(samples / 2 ** (SPEC.width - 1), (HOP // 2, HOP))[: len(levels) * HOP]
    loudness = np.sqrt(2 * np.mean(hops.reshape(-1, HOP) ** 2, axis=1))
    return find_notes(levels, loudness, LOWEST, HOP / RATE, np.array(plan.sizes) / RATE)


def plot(levels: Floats, notes: list[Note], path: Path) -> None:
    """Draw the bins on a logarithmic axis of frequency, with a box round each note."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.subplots()
    decibels = 20 * np.log10(levels.T.clip(1e-6))
    top, period = max(decibels.max(), -70), HOP / RATE
    extent = (-period / 2, (len(levels) - 0.5) * period, LOWEST - 0.5, HIGHEST + 0.5)
    image = axes.imshow(decibels, "magma", aspect="auto", origin="lower", extent=extent)
    image.set_clim(top - 45, top)
    for note in notes:
        corner = (note.start - period / 2, note.pitch - 0.5)
        axes.add_patch(Rectangle(corner, note.end - note.start, 1, fill=False, color="cyan"))
        if len(notes) <= 100:  # More would hide one another.
            tag = {"facecolor": "cyan", "linewidth": 0, "pad": 1}
            axes.text(note.start, note.pitch, name(note.pitch), size=8, va="center", bbox=tag)
    white = [pitch for pitch in range(LOWEST, HIGHEST + 1) if "#" not in name(pitch)]
    axes.set_yticks(white, map(name, white), fontsize=8)
    octaves = range(LOWEST, HIGHEST + 1, 12)
    axes.secondary_yaxis("right").set_yticks(octaves, [f"{hertz(p):g} Hz" for p in octaves])
    axes.set_xlabel("Time (s)")
    figure.colorbar(image, label="Amplitude (dB of full scale)", pad=0.015, aspect=30)
    try:
        figure.savefig(path, dpi=90)
    except OSError as failure:
        raise InputError(f"cannot write {path}: {failure.strerror}; check the path") from None


def load(options: argparse.Namespace) -> NDArray[np.int64]:
    """Read a file, say what it holds, and turn it into the core's samples."""
    path, recording = options.file, read_signal(options.file, options.channel)
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if recording.complex:
        raise InputError(f"{path} holds IQ samples; demodulate it to audio first")
    if (stated := recording.rate if options.rate is None else options.rate) is None:
        raise InputError(f"{path} does not state its sample rate; give --rate")
    rate = float(stated)
    samples = condition(recording.values.mean(axis=1), rate)
    mixed = f", {recording.channels} channels mixed" if recording.channels > 1 else ""
    print(f"{path}: {recording.kind}, {len(recording.values) / rate:.2f} s at {rate:g} S/s{mixed}")
    return samples


def main(argv: list[str] | None = None) -> int:
    """Print each note with its times, and then all of them on one line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="without it, a synthesised tune")
    parser.add_argument("--channel", help="a number from 0 or a name; by default all are mixed")
    parser.add_argument("--rate", type=int, help="samples a second, in place of the file's")
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="a .png, .svg or .pdf file")
    parser.add_argument(
        "--engine",
        choices=("model", "cxxrtl"),
        default="model",
        help="the core's bit-exact model (default), or its gateware",
    )
    options = parser.parse_args(argv)
    try:
        if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"cannot draw {options.plot}; end its name in .png, .svg or .pdf")
        if options.plot and not options.plot.parent.is_dir():
            raise InputError(f"cannot write {options.plot}; its folder does not exist")
        if options.file:
            samples = load(options)
        elif options.channel is not None or options.rate is not None:
            raise InputError("--channel and --rate describe a file; give one")
        else:
            print("Synthesised: a melody over a bass note, and three chords")
            samples = condition(play(TUNE), RATE)
        plan = Plan(UNFOLDED)
        levels = analyse(samples, plan, options.engine)
        notes = transcribe(samples, levels, plan)
        if options.plot:
            plot(levels, notes, options.plot)
    except (InputError, CheckError) as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, InputError) else 1
    if notes:
        print(f"{'start':>7} {'end':>7}  note {'dB':>4}")
    for note in notes:
        level = 20 * np.log10(note.amplitude)
        print(f"{note.start:7.2f} {note.end:7.2f}  {name(note.pitch):4} {level:4.0f}")
    print(" ".join(name(note.pitch) for note in notes) or "no notes")
    return 0


if __name__ == "__main__":
    sys.exit(main())
