"""The plan of a core."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, SpecError
from ..spec import Spec
from .budget import Error, Knob, allocate, decibels, total_error
from .engines.bank.kernels import RULES, Rule
from .formats import HEADROOM, Format, Range, derived_output, resized, whole_bytes
from .levels import Levels
from .output import OutputRule
from .recovery import recovery
from .slots import Schedule
from .twiddles import longest_table

_LONGEST_RUN = 1 << 60


class Plan:
    """Everything that follows from a spec: schedule, coefficients, widths and accuracy.

    Parameters
    ----------
    spec
        What the core is to compute.
    dsp_bits
        Operand width of the device's multipliers: 18 on ECP5, 16 on iCE40 UltraPlus, 0 if it
        has none. It changes how products are built, the timing and perhaps the lowest output
        bits, never the ports.

    Attributes
    ----------
    bins : tuple of Fraction
        The frequencies built, in the order asked for.
    hop, lanes, bins_per_beat, beats_per_frame : int
        As in the spec, with the defaults worked out.
    input, output : Format
        The fields of a sample and of a bin.
    input_tdata_bits, output_tdata_bits, tuser_bits : int
        Widths of the AXI4-Stream ports.
    snr : float
        The accuracy that the widths guarantee, in the sense of ``--snr``.
    error_bound : float
        No complex result is further than this from the exact one, in input LSBs.
    ranges : dict of Range
        The ``bits``, ``scale`` and worst-case ``magnitude`` of each stored or rounded value, in
        the order of the datapath.
    lifetime : int or None
        With ``--refresh off``, the samples for which those three hold. None: for ever.
    recovery : int or None
        The samples after which an upset of the state, the delay line or an angle that is not a
        binary accumulator no longer shows. None if one may last until a reset.
    initial : int array [N, channels, parts] or None
        The samples before n = 0, as they enter the comb.
    warnings : tuple of str
        What the options that waive the promise cost.

    Raises
    ------
    SpecError
        If the options do not go together, or the accuracy cannot be had.
    """

    def __init__(self, spec: Spec, dsp_bits: int = 18) -> None:
        self.spec, self.dsp_bits = spec, dsp_bits
        if dsp_bits not in (0, 16, 17, 18):
            raise SpecError(
                f"--dsp-bits {dsp_bits} is not supported; use 16 to 18, or 0 for no multipliers"
            )
        if spec.damping is not None and spec.algorithm != "damped":
            raise SpecError(
                f"--damping has no effect on {spec.algorithm}; drop it, or use --algorithm damped"
            )
        if spec.tunable and not RULES[spec.algorithm].tunable:
            raise SpecError(
                f"{spec.algorithm} has its frequencies built into its coefficients; "
                "--tunable needs --algorithm modulated"
            )
        self.initial: NDArray[np.int64] | None = None
        if spec.initial is not None:
            self.initial = np.array(spec.initial, np.int64)[..., :: -1 if spec.inverse else 1]
        self.levels = levels = Levels(spec)
        self._rule = rule = self._lay_out(RULES[spec.algorithm])

        derived = derived_output(spec, levels)
        stage = OutputRule(spec, levels, self.schedule, rule.phase, self.hop, derived.exponent)
        self._output_rule = stage

        def knobs(age: float | None = None) -> dict[str, Knob]:
            of_kernel = {name: knob.times(stage.gain) for name, knob in rule.knobs(age).items()}
            return of_kernel | stage.knobs()

        of_taps = self._neighbour_error * stage.gain
        self._bits = bits = self._choose_bits(
            knobs(), of_taps + Error.of_rounding(derived.exponent)
        )
        inner = total_error(knobs(), bits) + of_taps
        self.kernel = rule.build(bits, rule.peak_error(bits))
        peak_error = stage.peak_error(bits, self._slot_error())

        result = derived
        if spec.out_width is not None and spec.output != "power":
            largest = levels.peak + min(peak_error, levels.peak * HEADROOM)
            result = resized(derived, spec.out_width, largest)
        self.stage = stage.build(bits, peak_error, result)
        self._set_ports()

        last = Error.of_rounding(result.exponent)
        self.snr = (inner + last).snr(levels)
        self.ranges, self.error_bound = self._bounds()
        self.recovery = recovery(spec, rule, self.kernel, self.stage)
        self.lifetime: int | None = None
        self.warnings = self._aliases() + self._waivers()
        if rule.drifts:
            self._warn_of_drift(lambda age: total_error(knobs(age), bits) + of_taps + last)

    @classmethod
    def of(cls, design: "Spec | Plan") -> "Plan":
        """The plan of a spec; a plan is returned as it is."""
        if not isinstance(design, Spec | Plan):
            raise TypeError(f"expected a Spec or a Plan, not {type(design).__name__}")
        return design if isinstance(design, Plan) else cls(design)

    @cached_property
    def initial_state(self) -> NDArray[Any] | None:
        """A bank's state after a reset, as [channels, slots, words]; None if it is zero."""
        if self.initial is None or not self.sliding:
            return None
        x = np.zeros((*self.initial.shape[:2], 2), np.int64)
        x[..., : self.initial.shape[2]] = self.initial
        slots = range(len(self.schedule.turns))
        return np.stack([self._rule.state_after(self.kernel, x, slot) for slot in slots], axis=1)

    @property
    def step_bits(self) -> int:
        """With ``--tunable``, the width of a phase step. Otherwise 0."""
        return (self.schedule.modulus - 1).bit_length() if self.spec.tunable else 0

    def check_tunable(self) -> None:
        """Raise `InputError` unless the frequencies can be set at run time."""
        if not self.spec.tunable:
            raise InputError("this core has fixed frequencies; make it with tunable=True")

    def step(self, k: float | Fraction) -> int:
        """The phase step that tunes a slot to bin `k`, which is ``frequency * size / rate``."""
        self.check_tunable()
        return round(Fraction(k) * self.schedule.modulus / self.spec.size) % self.schedule.modulus

    def schedule_for(self, lanes: int) -> Schedule:
        """The ticks and spares that the same bank would have with another number of lanes."""
        if lanes == self.lanes:
            return self.schedule
        schedule = Schedule.of(self.spec, lanes, self._bins_per_beat(lanes), self.hop)
        return schedule.with_spares() if self.schedule.spares else schedule

    def _bins_per_beat(self, lanes: int) -> int:
        """The spec's width of a beat, or else the default for so many lanes."""
        return self.spec.bins_per_beat or -(-lanes // self.hop)

    def _lay_out(self, algorithm: type[Rule]) -> Rule:
        """Settle the frames, the frequencies and the schedule."""
        spec = self.spec
        self.sliding, self.banked = algorithm.sliding, algorithm.banked
        self.hop = spec.hop or (1 if self.sliding else spec.size)
        if not self.sliding and self.hop % spec.size:
            raise SpecError(
                f"{spec.algorithm} has a result only every {spec.size} samples, so --hop "
                f"{self.hop} cannot be; use a multiple of {spec.size}, or sliding-goertzel"
            )
        self.bins: tuple[Fraction, ...] = tuple(spec.wanted_bins)
        self.lanes = spec.lanes or (1 if self.banked else len(self.bins))
        self.bins_per_beat = self._bins_per_beat(self.lanes)
        self.beats_per_frame = -(-len(self.bins) // self.bins_per_beat)

        lanes = self.lanes if self.banked else None
        schedule = Schedule.of(spec, lanes, self.bins_per_beat, self.hop)
        self._neighbour_error = Error()
        follows_time = algorithm.phase == "absolute" or (
            spec.phase == "absolute" and spec.output != "power"
        )
        if spec.tunable or (follows_time and schedule.modulus > longest_table(spec.size)):
            schedule = self._round_frequencies(schedule)
        rule = algorithm(spec, self.levels, schedule)
        self.schedule = rule.schedule
        return rule

    def _round_frequencies(self, exact: Schedule) -> Schedule:
        """Move the frequencies to the grid of a binary phase accumulator."""
        size, levels = self.spec.size, self.levels
        # 30 bits keep a frequency within 1e-9 bin. A window's taps may need to be truer yet.
        per_bin = max(30, math.ceil(self.spec.target_snr / 6 + math.log2(3 * size) / 2) + 9)
        rounded = exact.on_binary_grid((size - 1).bit_length() + per_bin)
        moves = (rounded.frequency(j) - exact.frequency(j) for j in range(len(self.bins)))
        half = Fraction(size, 2)
        self.bins = tuple(
            k + (move + half) % size - half for k, move in zip(self.bins, moves, strict=True)
        )
        if exact.reach:
            turned = math.tau * 2.0**-per_bin
            self._neighbour_error = (
                Error(levels.sum_peak, levels.sum_noise, levels.sum_peak) * turned
            )
        return rounded

    def _choose_bits(self, knobs: dict[str, Knob], fixed: Error) -> dict[str, int]:
        spec = self.spec
        bits = allocate(knobs, fixed, self.levels, spec.target_snr, self.dsp_bits)
        if bits is None:
            if self.levels.noise < self.levels.undamped_noise / 2:
                remedy = "it leaves too little of the window; bring --damping nearer to 1"
                raise SpecError(f"{spec.target_snr:g} dB cannot be had with this damping: {remedy}")
            raise SpecError(
                f"{spec.algorithm} cannot keep {spec.target_snr:g} dB on these bins with words "
                "of any width that can be built; lower --snr, or try another --algorithm"
            )
        if spec.coef_width is not None:
            for name, knob in knobs.items():
                if not knob.coefficient:
                    continue
                if spec.coef_width - 2 > knob.most:
                    raise SpecError(
                        f"--coef-width {spec.coef_width} is more than this core's coefficients "
                        f"can have; use at most {knob.most + 2}"
                    )
                bits[name] = spec.coef_width - 2
        return bits

    def _set_ports(self) -> None:
        spec, result = self.spec, self.stage.result
        self.input = Format.of(("re", "im") if spec.complex else ("re",), spec.width, 1.0)
        scale = 2.0**result.exponent / (spec.size if spec.inverse else 1)
        self.power_shift = 0
        if spec.output == "power":
            exact_bits = 2 * result.bits - 1
            bits = spec.out_width or exact_bits
            self.power_shift = exact_bits - bits
            self.output = Format.of(("power",), bits, scale**2 * 2.0**self.power_shift)
        else:
            self.output = Format.of(("re", "im"), result.bits, scale)
        self.input_tdata_bits = len(self.input.fields) * self.input.field_bits
        bin_bits = len(self.output.fields) * self.output.field_bits
        self.output_tdata_bits = self.bins_per_beat * bin_bits
        self.tuser_bits = 24 + (whole_bytes(self.bins_per_beat) if spec.tunable else 0)

    def _slot_error(self, age: int | None = None) -> float:
        return self._rule.peak_error(self._bits, age) + self._neighbour_error.peak

    def _bounds(self, age: int | None = None) -> tuple[dict[str, Range], float]:
        """The ranges and the error bound; for a bare recursion, those after `age` samples."""
        spec, slot_error = self.spec, self._slot_error(age)
        steps = self._output_rule.ranges(self.stage, self._bits, slot_error)
        ranges = self._rule.ranges(self.kernel, self._bits, age) | steps
        *_, result = steps.values()
        error = self._output_rule.peak_error(self._bits, slot_error)
        error += Error.of_rounding(self.stage.result.exponent).peak
        if not result.fits:
            error = max(error, self.levels.peak + math.sqrt(2) * result.limit)
        if spec.output == "power":
            scale = result.scale**2 * 2.0**self.power_shift
            largest = (self.levels.peak + error) ** 2 + scale / 2
            ranges["power"] = Range(self.output.value_bits, False, scale, largest)
        return ranges, error / (spec.size if spec.inverse else 1)

    def _aliases(self) -> tuple[str, ...]:
        """Warn of a frequency in Hz that the sample rate cannot tell from a lower one."""
        spec = self.spec
        highest = Fraction(spec.size, 1 if spec.complex else 2)
        beyond = [k for k in spec.wanted_bins if abs(k) > highest]
        if spec.freqs is None or spec.rate is None or not beyond:
            return ()
        hertz = float(beyond[0] * spec.rate / spec.size)
        return (f"{hertz:g} Hz is too high for {float(spec.rate):g} S/s, and gives its alias",)

    def _waivers(self) -> tuple[str, ...]:
        """Warn where a width that was given by hand costs accuracy."""
        spec, warnings = self.spec, []
        costs = []
        if self.snr < spec.target_snr - 1e-9:
            costs.append(
                f"expect {max(self.snr, 0):.0f} dB or more in place of {spec.target_snr:g} dB"
            )
        if not all(one.fits for one in self.ranges.values()):
            costs.append("an input near full scale may overflow the output")
        if costs:
            given = {"--coef-width": spec.coef_width, "--out-width": spec.out_width}
            options = " and ".join(f"{name} {bits}" for name, bits in given.items() if bits)
            warnings.append(f"with {options or 'so low an --snr'}, {'; '.join(costs)}")
        if self.power_shift > 0:
            step = 2.0 ** (self.power_shift + 2 * self.stage.result.exponent)
            below = decibels(self.levels.noise**2, step / math.sqrt(12))
            warnings.append(
                f"--out-width {spec.out_width} rounds the power: on full-scale noise, expect "
                f"its value to stand {below:.0f} dB above the rounding error"
            )
        return tuple(warnings)

    def _warn_of_drift(self, error_at: Callable[[int], Error]) -> None:
        """Find for how long a bare recursion keeps its accuracy, and stays within its widths."""
        self.snr = min(self.snr, self.spec.target_snr)
        low, high = self.spec.size, _LONGEST_RUN
        fitting = [name for name, one in self.ranges.items() if one.fits]
        while low < high:
            age = (low + high + 1) // 2
            kept = error_at(age).snr(self.levels) >= self.snr - 1e-9
            if kept:
                ranges, _ = self._bounds(age)
                kept = all(ranges[name].fits for name in fitting)
            low, high = (age, high) if kept else (low, age - 1)
        self.lifetime = low
        self.ranges, self.error_bound = self._bounds(low)
        self.warnings += (
            f"with --refresh off, {self.snr:.0f} dB is sure only for the first {low:,} samples; "
            "then expect to lose up to 6 dB on a steady tone whenever the run time doubles",
        )
