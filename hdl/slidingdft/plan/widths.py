"""The choice of every width, by one error budget for the engine and the output steps."""

import math

from ..errors import SpecError
from ..spec import Spec
from ..spec.options import MAX_STORED_SIZE
from .budget import Error, Knob, allocate, total_error
from .design import Design
from .engines import EngineRule
from .formats import HEADROOM, derived_output, resized
from .lean import OPERAND_BITS
from .levels import Levels
from .steps import OutputPlan
from .target import Target

_MOST_FOR_ROUNDING = 0.95  # Of the error that --sfdr allows. The arithmetic needs the rest.


class Widths:
    """The narrowest widths with which an engine and its output steps keep a spec's promise.

    An `age` counts the samples since a reset. It matters only to an engine that drifts.

    Attributes
    ----------
    engine : EngineRule
    output : OutputRule
    bits : dict of int
        The fraction bits chosen for each knob of the two.
    """

    def __init__(self, spec: Spec, levels: Levels, engine: EngineRule, target: Target) -> None:
        self.spec, self.levels, self.engine, self._target = spec, levels, engine, target
        self._derived = derived_output(spec, levels)
        self.output = engine.output_rule(self._derived.exponent)
        self._of_taps = engine.layout.neighbour_error * self.output.gain
        self.bits = self._choose()

    def error(self, age: int | None = None) -> Error:
        """The error of a result before its last rounding."""
        return total_error(self._knobs(age), self.bits) + self._of_taps

    def slot_error(self, age: int | None = None) -> float:
        """Bound the error of a slot as the engine gives it."""
        return self.engine.peak_error(self.bits, age) + self.engine.layout.neighbour_error.peak

    def output_plan(self, design: Design) -> OutputPlan:
        """The output steps with these widths, and with ``--out-width`` if that is given."""
        spec, peak, result = self.spec, self.levels.peak, self._derived
        error = self.output.peak_error(self.bits, self.slot_error())
        if spec.out_width is not None and spec.output != "power":
            result = resized(result, spec.out_width, peak + min(error, peak * HEADROOM))
        return self.output.build(self.bits, error, result, self._target, design)

    def _knobs(self, age: int | None = None) -> dict[str, Knob]:
        gain, of_engine = self.output.gain, self.engine.knobs(age)
        return {name: knob.times(gain) for name, knob in of_engine.items()} | self.output.knobs()

    def _choose(self) -> dict[str, int]:
        spec, knobs = self.spec, self._knobs()
        fixed = self._of_taps + Error.of_rounding(self._derived.exponent)
        self._check_sfdr()
        bits = allocate(knobs, fixed, spec, self.levels, OPERAND_BITS)
        if bits is None:
            if self.levels.noise < self.levels.undamped_noise / 2:
                remedy = "it leaves too little of the window; bring --damping nearer to 1"
                raise SpecError(f"{spec.target_snr:g} dB cannot be had with this damping: {remedy}")
            spurs = f" and --sfdr {spec.sfdr:g}" if spec.sfdr else ""
            remedy = "lower --snr or --sfdr" if spec.sfdr else "lower --snr, or give --sfdr"
            if spec.size <= MAX_STORED_SIZE and spec.per_beat == 1:
                remedy += ", or try another --algorithm"
            raise SpecError(
                f"{spec.algorithm} cannot keep {spec.target_snr:g} dB{spurs} on these bins with "
                f"words of any width that can be built; {remedy}"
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

    def _finest_error(self) -> Error:
        """With the widest coefficients that can be built, and no rounding."""
        return sum((knob.error(knob.most) for knob in self._knobs().values()), Error())

    def _check_sfdr(self) -> None:
        """Refuse an ``--sfdr`` that the output's own rounding would break."""
        spec, levels = self.spec, self.levels
        if not spec.sfdr:
            return
        if not levels.has_tone:
            raise SpecError(
                "--sfdr refers to a tone on a bin, and this window sums to zero and shows none; "
                "leave out --sfdr, or change --window"
            )
        allowed = Error.allowed(spec, levels).peak

        def carries(snr: float) -> bool:
            exponent = derived_output(spec, levels, snr).exponent
            return Error.of_rounding(exponent).peak < allowed * _MOST_FOR_ROUNDING

        if not carries(spec.target_snr) and self._finest_error().peak < allowed:
            above = range(math.floor(spec.target_snr) + 1, 300)
            enough = next(filter(carries, above), None)
            remedy = f"raise --snr to {enough}, or lower --sfdr" if enough else "lower --sfdr"
            raise SpecError(
                f"the output format of --snr {spec.target_snr:g} is too coarse for --sfdr "
                f"{spec.sfdr:g}; {remedy}"
            )
