"""The lock-in amplifier in simulation: its host, a network to measure, and a sweep of the two."""

import math
from collections.abc import Callable

import numpy as np
from lockin_gateware import RATE, SPEC, LockIn
from numpy.typing import NDArray

from slidingdft import Spec
from slidingdft.errors import CheckError
from slidingdft_sim.bench import from_words, open_bench

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]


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
