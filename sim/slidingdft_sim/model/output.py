"""Model of the output steps: scaling, rotations, window and power."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.steps import OutputPlan, RotationPlan, ScalingPlan, WindowPlan

from .fixed import Integers, integers, multiply, round_products
from .lean import lean_losses
from .nco import NcoModel


class OutputModel:
    """Turns an engine's rows into the fields of a frame."""

    def __init__(self, stage: OutputPlan) -> None:
        self._stage = stage
        self._kept = np.array(stage.packer.slots.kept)
        self._ncos = {
            name: NcoModel(nco, self._kept if name == "after" else slice(None))
            for name, nco in stage.angles.items()
        }

    def retune(self, number: int, slots: dict[int, int], turn: int) -> None:
        """Follow output bin `number` to the frequency `turn`, and its `slots` to theirs."""
        for name, places in ("before", slots), ("after", {number: turn}):
            for place in places if name in self._ncos else ():
                self._ncos[name].retune(place, places[place])

    def fields(self, x: list[Integers], numbers: NDArray[np.int64]) -> Integers:
        """The fields [channels, frames, bins, fields] of the frames with these `numbers`.

        `x` holds the real and imaginary parts of the slots, each [frames, channels, slots].
        """
        stage, packer = self._stage, self._stage.packer
        if stage.scaling:
            x = [self._scale(part, stage.scaling) for part in x]
        if stage.before:
            x = self._rotate(x, stage.before, numbers)
        if stage.window:
            x = [self._convolve(part, stage.window) for part in x]
        elif len(self._kept) < len(packer.slots.turns):
            x = [part[..., self._kept] for part in x]
        if stage.after:
            x = self._rotate(x, stage.after, numbers)

        if packer.beat.bin.fields == ("power",):
            span, bits = 2 * packer.source.word.bits, packer.beat.bin.value_bits
            power = round_products([(part, part) for part in x], span, packer.power_shift, bits + 1)
            x = [integers(power & (1 << bits) - 1, bits - 1)]
        return np.stack(x[::-1] if packer.swapped else x, axis=-1).transpose(1, 0, 2, 3)

    def _scale(self, x: Integers, scaling: ScalingPlan) -> Integers:
        bits = max(scaling.gains).bit_length() + 1
        span, drop = scaling.source.word.bits + bits, scaling.gain_bits + scaling.drop
        pairs = [(x, integers(scaling.gains, bits))]
        return round_products(pairs, span, drop, scaling.result.word.bits)

    def _rotate(
        self, x: list[Integers], rotation: RotationPlan, numbers: NDArray[np.int64]
    ) -> list[Integers]:
        point = [part[:, None] for part in self._ncos[rotation.angle].points(numbers)]
        bits = rotation.nco.table.bits
        drop = bits + rotation.drop
        span = rotation.source.word.bits + bits + 2
        lost = lean_losses(rotation.lean, x, point) if rotation.lean else None
        return multiply(x, point, span, drop, rotation.result.word.bits, lost)

    def _convolve(self, x: Integers, window: WindowPlan) -> Integers:
        reach = len(window.taps) - 1
        centres = self._kept - reach
        taps = [window.taps[abs(i)] for i in range(-reach, reach + 1)]
        span = window.source.word.bits + sum(map(abs, taps)).bit_length() + 1
        pairs = [(x[..., centres + i], tap) for i, tap in enumerate(taps, -reach)]
        drop = window.tap_bits + window.drop
        return round_products(pairs, span, drop, window.result.word.bits)
