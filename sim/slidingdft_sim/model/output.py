"""Model of the output stage: rotations, window and power."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan import Plan
from slidingdft.plan.output import RotationPlan, WindowPlan

from .fixed import Integers, integers, multiply, rescale, round_products
from .nco import OscillatorModel


class OutputModel:
    """Turns the kernels' results into the fields of a frame."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._kept = np.array(plan.schedule.kept)
        self._oscillators = {
            name: OscillatorModel(
                rotation.oscillator, self._kept if name == "after" else slice(None)
            )
            for name, rotation in plan.stage.rotations.items()
        }

    def retune(self, number: int, slots: dict[int, int], turn: int) -> None:
        """Follow output bin `number` to the frequency `turn`, and its `slots` to theirs."""
        for name, places in ("before", slots), ("after", {number: turn}):
            for place in places if name in self._oscillators else ():
                self._oscillators[name].retune(place, places[place])

    def fields(self, results: list[Integers], numbers: NDArray[np.int64]) -> Integers:
        """The fields [channels, frames, bins, fields] of the frames with these `numbers`.

        `results` holds the real and imaginary parts of the slots, each [frames, channels, slots].
        """
        plan, stage = self._plan, self._plan.stage
        drop = stage.source.exponent - plan.kernel.state.exponent
        x = [rescale(part, drop, stage.source.bits) for part in results]
        if stage.before:
            x = self._rotate(x, stage.before, "before", numbers)
        if stage.window:
            x = [self._convolve(part, stage.window) for part in x]
        elif len(self._kept) < len(plan.schedule.turns):
            x = [part[..., self._kept] for part in x]
        if stage.after:
            x = self._rotate(x, stage.after, "after", numbers)

        if plan.spec.output == "power":
            span, bits = 2 * stage.result.bits, plan.output.value_bits
            power = round_products([(part, part) for part in x], span, plan.power_shift, bits + 1)
            x = [integers(power & (1 << bits) - 1, bits - 1)]
        return np.stack(x[::-1] if plan.spec.inverse else x, axis=-1).transpose(1, 0, 2, 3)

    def _rotate(
        self, x: list[Integers], rotation: RotationPlan, name: str, numbers: NDArray[np.int64]
    ) -> list[Integers]:
        point = [part[:, None] for part in self._oscillators[name].points(numbers)]
        bits = rotation.oscillator.table.bits
        drop = bits + rotation.result.exponent - rotation.source.exponent
        return multiply(x, point, rotation.source.bits + bits + 2, drop, rotation.result.bits)

    def _convolve(self, x: Integers, window: WindowPlan) -> Integers:
        reach = len(window.taps) - 1
        centres = self._kept - reach
        taps = [window.taps[abs(i)] for i in range(-reach, reach + 1)]
        span = window.source.bits + sum(map(abs, taps)).bit_length() + 1
        pairs = [(x[..., centres + i], tap) for i, tap in enumerate(taps, -reach)]
        drop = window.tap_bits + window.result.exponent - window.source.exponent
        return round_products(pairs, span, drop, window.result.bits)
