"""A lock-in amplifier: one retunable bin in absolute phase, and a reference that matches it.

Without a file it sweeps a simulated RC network at 125 MS/s. With one, it measures the recording.
See docs/examples/lockin.md.
"""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from slidingdft import Core, Plan, Spec
from slidingdft.errors import CheckError, InputError
from slidingdft_sim import read_signal
from slidingdft_sim.bench import from_words, open_bench

RATE = 125_000_000
SPEC = Spec(
    size=1_250_000,  # 10 ms.
    rate=RATE,
    freqs="10.7M",  # Until it is first tuned.
    width=14,
    phase="absolute",
    hop=125_000,
    snr=84,
    sfdr=100,
    tunable=True,
    cycles_per_sample=1,
    algorithm="mixer",
)
DRIVE = 0.9  # The reference's amplitude, as a part of full scale.
TABLE_BITS = 12  # The reference's phase is within pi / 2**12 of the bin's: 0.08% at worst.
LONGEST = 2**24  # Samples of a recording that are replayed, over all the frequencies of a sweep.

RESISTANCE, CAPACITANCE = 470, 1e-9
LOWEST, HIGHEST, POINTS = 50e3, 2e6, 9

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]


def dac(width: int) -> wiring.Signature:
    """A DAC takes `sample` in each clock with both `running` and `advance` high.

    This is no stream, since a retune replaces the sample on offer.
    """
    return wiring.Signature({"sample": Out(signed(width)), "running": Out(1), "advance": In(1)})


class Reference(wiring.Component):
    """Gives ``amplitude * cos(2*pi * step * n / 2**bits)`` as its n-th sample since reset.

    An absolute-phase bin counts its phase in the same way. An ordinary oscillator would carry on
    from where it was when retuned, and so lose the bin; this one jumps to ``step * n``.

    Members
    -------
    tune : In(stream)
        A new `step`, from the next sample on. It is always ready.
    o : Out(dac)
        Samples. There are none before the first `step`, and none for `bits` clocks after each.
    """

    tune: stream.Interface
    o: Any

    def __init__(self, bits: int, width: int, amplitude: float) -> None:
        self._bits, self._shape, self._amplitude = bits, signed(width), amplitude
        super().__init__({"tune": In(stream.Signature(bits)), "o": Out(dac(width))})

    def elaborate(self, platform: Any) -> Module:
        m, bits = Module(), self._bits
        n, step, phase, factor = (Signal(bits, name=s) for s in ("n", "step", "phase", "factor"))
        left = Signal(range(bits + 1))

        # Each entry holds the middle of the phases that select it, so truncation adds no lag.
        angles = 2 * np.pi * (np.arange(2**TABLE_BITS) + 0.5) / 2**TABLE_BITS
        cosines = np.rint(self._amplitude * np.cos(angles)).astype(int).tolist()
        table: Any = memory.Memory(shape=self._shape, depth=len(cosines), init=cosines)
        m.submodules.table = table
        port = table.read_port()

        passes = self.o.running & self.o.advance
        following = Signal(bits)
        m.d.comb += [
            following.eq(Mux(passes, phase + step, phase)),
            self.o.sample.eq(port.data),
            self.tune.ready.eq(1),
        ]
        with m.If(left.any()):  # Multiply, a bit of n in each clock.
            m.d.comb += following.eq(phase.shift_left(1) + Mux(factor[-1], step, 0))
            m.d.sync += [factor.eq(factor << 1), left.eq(left - 1), self.o.running.eq(left == 1)]
        m.d.comb += port.addr.eq(following[-TABLE_BITS:])
        m.d.sync += [phase.eq(following), n.eq(n + passes)]
        with m.If(self.tune.valid):
            m.d.sync += [step.eq(self.tune.payload), factor.eq(n + passes), phase.eq(0)]
            m.d.sync += [left.eq(bits), self.o.running.eq(0)]
        return m


class LockIn(wiring.Component):
    """A `Reference` and the one tunable, absolute-phase bin of `spec`, tuned together.

    The n-th sample of `reference` belongs with the n-th beat of `i`, whatever the clocks between.

    Members
    -------
    tune : In(stream)
        A phase step, from ``plan.step``, for the next sample of both `reference` and `i`.
    reference : Out(dac)
        The cosine that drives the experiment.
    i : In(stream)
        Samples from an ADC.
    o : Out(stream)
        For each hop ``re`` and ``im``, and ``settled`` once they cover a whole window.
    """

    tune: stream.Interface
    reference: Any
    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: Spec = SPEC) -> None:
        self.plan = plan = Plan(spec)
        self.amplitude = DRIVE * 2 ** (spec.width - 1)
        part = signed(plan.output.value_bits)
        samples = stream.Signature(signed(spec.width))
        readings = stream.Signature(data.StructLayout({"re": part, "im": part, "settled": 1}))
        steps, drive = stream.Signature(plan.step_bits), dac(spec.width)
        super().__init__(
            {"tune": In(steps), "reference": Out(drive), "i": In(samples), "o": Out(readings)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = Core(self.plan)
        reference = Reference(self.plan.step_bits, self.plan.spec.width, self.amplitude)
        m.submodules.reference = reference
        wiring.connect(m, wiring.flipped(self.i), core.i)
        wiring.connect(m, reference.o, wiring.flipped(self.reference))
        beat = core.o.payload
        m.d.comb += [
            self.tune.ready.eq(core.tune.ready),
            core.tune.valid.eq(self.tune.valid),
            core.tune.payload.step.eq(self.tune.payload),
            reference.tune.valid.eq(self.tune.valid & core.tune.ready),
            reference.tune.payload.eq(self.tune.payload),
            self.o.payload.re.eq(beat.bins[0].re),
            self.o.payload.im.eq(beat.bins[0].im),
            self.o.payload.settled.eq(beat.full & ~beat.settling),
            self.o.valid.eq(core.o.valid),
            core.o.ready.eq(self.o.ready),
        ]
        return m


class Instrument:
    """The host's side of a simulated `LockIn`. Frequencies are in cycles per sample."""

    def __init__(self, spec: Spec = SPEC) -> None:
        gateware = LockIn(spec)
        self.plan, self.size, self.amplitude = gateware.plan, spec.size, gateware.amplitude
        self._gain = spec.size * spec.window_terms[0] / 2  # What a cosine of one LSB reads.
        self._bench = open_bench(gateware)
        self._samples = self._readings = 0  # That have gone in and come out since the reset.

    def reset(self) -> None:
        """Count samples, and so phase, from 0 again."""
        self._bench.reset()
        self._samples = self._readings = 0

    def tune(self, frequency: float) -> None:
        """Give the bin and the reference a new frequency, and wait for the reference."""
        self._bench.stream([self.plan.step(frequency * self.size)], 0, source="tune")
        self._bench.run(self.plan.step_bits)

    def convert(self, samples: Integers, clocks: int) -> Integers:
        """Run both converters, a sample in each clock: the ADC gives `samples`, the DAC the result.

        The ADC cannot wait, so a refused sample is a `CheckError`. Readings are dropped.
        """
        self._bench.set("reference.advance", 1)
        due, watch = self._due(samples), ["reference.sample", "reference.running"]
        traffic = self._bench.stream(samples, due, clocks=clocks, watch=watch, pace=1)
        self._bench.set("reference.advance", 0)
        self._readings += len(traffic.beats)
        drive, running = (traffic.watched[name] for name in watch)
        if len(traffic.sent) < len(samples) or not running.all():
            raise CheckError("the gateware did not keep up with a sample in each clock")
        return np.asarray(drive)

    def feed(self, samples: Integers) -> Phasors:
        """Send samples in. Gives the settled readings: a cosine's amplitude in LSBs, and phase."""
        beats, bits = (
            self._bench.stream(samples, self._due(samples)).beats,
            self.plan.output.value_bits,
        )
        self._readings += len(beats)
        beats = beats[from_words(beats, 1, offset=2 * bits) == 1]
        re, im = (from_words(beats, bits, offset=offset, signed=True) for offset in (0, bits))
        return np.asarray((re + 1j * im) * self.plan.output.scale / self._gain)

    def respond(self, network: Callable[[Integers], Integers], frequency: float) -> complex:
        """Drive a network with the reference for one window, and give its gain.

        The network is simulated a hop at a time, so the ADC runs one hop behind the DAC.
        """
        self.tune(frequency)
        answer = np.zeros(0, np.int64)
        for _ in range(math.ceil(self.size / self.plan.hop)):
            answer = network(self.convert(answer, self.plan.hop))
        if not len(readings := self.feed(answer)):
            raise CheckError("the bin did not settle within a window")
        return complex(readings[-1] / self.amplitude)

    def replay(self, samples: Integers, frequency: float) -> complex:
        """Measure one window of samples, with the phase counted from the first."""
        self.reset()
        self.tune(frequency)
        return complex(self.feed(samples)[0])

    def _due(self, samples: Integers) -> int:
        """Count these samples as sent, and give the number of readings that are then to come."""
        self._samples += len(samples)
        return self._samples // self.plan.hop - self._readings


class Network:
    """A DAC that holds each sample, an RC low-pass filter, and an ADC with offset and noise."""

    def __init__(self, corner: float) -> None:
        self._decay = math.exp(-2 * math.pi * corner / RATE)
        self._voltage = 0.0
        self._random = np.random.default_rng(0)

    def __call__(self, drive: Integers) -> Integers:
        """Give the ADC's samples, each taken at the instant that the DAC changes."""
        # v[n + 1] = decay * v[n] + (1 - decay) * drive[n]. Each pass doubles the terms summed.
        voltages, reach = np.r_[self._voltage, (1 - self._decay) * drive], 1
        while reach < len(voltages) and self._decay**reach > 1e-9:
            voltages[reach:] += self._decay**reach * voltages[:-reach]
            reach *= 2
        self._voltage = voltages[-1]
        codes = np.rint(voltages[:-1] + self._random.normal(200, 50, len(drive)))
        return np.asarray(codes, np.int64)


def sweep(instrument: Instrument, network: Network, hertz: Floats) -> Phasors:
    """Measure a network's response, less the half sample by which the DAC's hold delays it."""
    gains = np.array([instrument.respond(network, frequency / RATE) for frequency in hertz])
    return np.asarray(gains * np.exp(1j * np.pi * hertz / RATE))


def fit_corner(hertz: Floats, gains: Phasors) -> float:
    """Solve ``1 - H = j f H / corner`` by least squares."""
    slope = 1j * hertz * gains
    return float(np.vdot(slope, slope).real / np.vdot(slope, 1 - gains).real)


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
