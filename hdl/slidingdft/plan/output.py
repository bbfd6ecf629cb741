"""The output stage: from a kernel's bins to the window, phase and format that were asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..spec import Spec
from .budget import Error, Knob
from .formats import Fixed, Range
from .levels import Levels
from .slots import Schedule
from .twiddles import MOST_BITS, Oscillator, Ramp


@dataclass(frozen=True)
class RotationPlan:
    """Multiply each slot by its oscillator's point, which moves on once a frame, and round."""

    oscillator: Oscillator
    source: Fixed
    result: Fixed


@dataclass(frozen=True)
class WindowPlan:
    """Convolve neighbouring slots and round. ``taps[i]`` weighs the two slots i from the centre."""

    taps: tuple[int, ...]
    tap_bits: int
    source: Fixed
    result: Fixed


@dataclass(frozen=True)
class OutputPlan:
    """The steps after the kernels, in order. Each is None where the spec does not need it.

    Attributes
    ----------
    source : Fixed
        The format to which the kernels' results are rounded.
    before : RotationPlan or None
        To window phase, the only one in which a window is a convolution.
    window : WindowPlan or None
    after : RotationPlan or None
        To the phase that was asked for.
    result : Fixed
        The format of the complex result.
    """

    source: Fixed
    before: RotationPlan | None
    window: WindowPlan | None
    after: RotationPlan | None
    result: Fixed

    @property
    def rotations(self) -> dict[str, RotationPlan]:
        """The rotations that exist, by name."""
        named = {"before": self.before, "after": self.after}
        return {name: rotation for name, rotation in named.items() if rotation}


class OutputRule:
    """Plans the output stage behind a kernel whose results are in `phase`.

    Attributes
    ----------
    gain : float
        The most by which the window can magnify an error of the slots.
    """

    def __init__(
        self, spec: Spec, levels: Levels, schedule: Schedule, phase: str, hop: int, unit: int
    ) -> None:
        self._spec, self._levels, self._schedule, self._hop = spec, levels, schedule, hop
        self._unit = unit
        first, *others = spec.window_terms
        self._taps = [first, *((-1) ** i * term / 2 for i, term in enumerate(others, 1))]
        self._windowed = self._taps != [1]
        self.gain = abs(first) + sum(map(abs, others))

        self._before = self._after = None
        if others:
            self._before = self._ramp(schedule.turns, phase, "window")
            phase = "window"
        if spec.output != "power":
            turns = [0] * len(schedule.turns)
            for slot in schedule.kept:
                turns[slot] = schedule.turns[slot - schedule.reach]
            self._after = self._ramp(turns, phase, spec.phase)

    def knobs(self) -> dict[str, Knob]:
        """The widths to choose. ``guard`` counts the bits between steps, below the output's LSB."""
        levels = self._levels
        spread = self._schedule.frame_rms(levels.sum_peak)
        of_slots = Error(levels.sum_peak, levels.sum_noise, spread)
        knobs = {"guard": Knob(self._rounding)}
        if self._before:
            knobs["before"] = self._before.knob(of_slots * self.gain)
        if self._windowed:
            knobs["taps"] = Knob(lambda bits: of_slots * self._tap_error(bits), most=MOST_BITS)
        if self._after:
            knobs["after"] = self._after.knob(Error(levels.peak, levels.noise, levels.noise))
        return knobs

    def peak_error(self, bits: Mapping[str, int], slot_error: float) -> float:
        """Bound the error before the last rounding, if the slots are off by `slot_error`."""
        *_, (_, error) = self._steps(bits, slot_error).values()
        return error

    def ranges(
        self, stage: OutputPlan, bits: Mapping[str, int], slot_error: float
    ) -> dict[str, Range]:
        """The range of each step's result, in order. The last is the complex output."""
        steps = self._steps(bits, slot_error)
        formats = [stage.source]
        formats += [step.result for step in (stage.before, stage.window, stage.after) if step]
        return {
            name: Range.of(fixed, exact + error + 2.0**fixed.exponent / 2)
            for (name, (exact, error)), fixed in zip(steps.items(), formats, strict=True)
        }

    def build(self, bits: Mapping[str, int], peak_error: float, result: Fixed) -> OutputPlan:
        """Make the plan from the chosen `bits`. `peak_error` bounds the error at the output."""
        exponent = self._unit - bits["guard"]
        slot = Fixed.holding(self._levels.sum_peak + peak_error / self.gain, exponent)
        windowed = Fixed.holding(self._levels.peak + peak_error, exponent)
        windowed = (windowed if self._windowed else slot) if self._after else result
        source = slot if self._windowed else windowed

        before = window = after = None
        if self._before:
            before = RotationPlan(self._before.oscillator(bits["before"]), slot, slot)
        if self._windowed:
            taps = tuple(round(tap * 2 ** bits["taps"]) for tap in self._taps)
            window = WindowPlan(taps, bits["taps"], slot, windowed)
        if self._after:
            after = RotationPlan(self._after.oscillator(bits["after"]), windowed, result)
        return OutputPlan(source, before, window, after, result)

    def _steps(self, bits: Mapping[str, int], error: float) -> dict[str, tuple[float, float]]:
        """Bound each step's exact result, and its error before it is rounded.

        A coefficient's error also acts on the errors before it, which the knobs leave out.
        """
        slot, peak = self._levels.sum_peak, self._levels.peak
        rounding = Error.of_rounding(self._unit - bits["guard"]).peak
        steps = {"slot": (slot, error)}
        if self._before:
            error += rounding
            error += (slot + error) * self._before.error(bits["before"])
            steps["to_window_phase"] = slot, error
        if self._windowed:
            error += rounding
            error = error * self.gain + (slot + error) * self._tap_error(bits["taps"])
            steps["window"] = peak, error
        if self._after:
            error += rounding
            error += (peak + error) * self._after.error(bits["after"])
            steps["to_output_phase"] = peak, error
        return steps

    def _ramp(self, turns: Sequence[int], source: str, target: str) -> Ramp | None:
        """The angles that take each frame from one phase to another; None if they are all zero."""
        # Each phase's t0, as slope * n + offset.
        (slope, offset), (old_slope, old_offset) = (
            {"window": (1, 1 - self._spec.size), "newest": (1, 0), "absolute": (0, 0)}[phase]
            for phase in (target, source)
        )
        if source == target:
            return None
        ramp = Ramp(self._schedule, turns, slope - old_slope, offset - old_offset, self._hop)
        return ramp if ramp.modulus > 1 else None

    def _rounding(self, guard: int) -> Error:
        """The error of every rounding but the last one, which makes the output."""
        one = Error.of_rounding(self._unit - guard)
        ahead_of_window = self._windowed + bool(self._before)
        return sum([one * self.gain] * ahead_of_window, one if self._after else Error())

    def _tap_error(self, bits: int) -> float:
        errors = [abs(round(tap * 2**bits) / 2**bits - tap) for tap in self._taps]
        return float(2 * sum(errors) - errors[0])
