"""The scaling that makes a tone read the same in bins of different window lengths."""

from amaranth.hdl import Mux, Signal

from slidingdft.plan.steps import ScalingPlan

from ..lib.layouts import parts
from ..lib.pipeline import Wire, numbered
from .step import RowStep


class Scaling(RowStep):
    """Multiplies each slot by N over the length of its window. Two real products a slot."""

    def __init__(self, plan: ScalingPlan) -> None:
        super().__init__(plan.source, plan.result, plan.target)
        pipe, width, rows = self._pipe, plan.source.width, plan.slots.groups
        row = Signal(range(rows))
        with pipe.m.If(self.i.valid):
            pipe.m.d.sync += row.eq(Mux(self.i.payload.frame.last, 0, row + 1))

        values, used = {}, set(plan.slots.used)
        for place in plan.slots.places(used):
            slots = range(place, rows * width, width)
            # Padding takes any gain, and so leaves a constant one constant.
            spare = plan.gains[next(slot for slot in slots if slot in used)]
            column = [plan.gains[slot] if slot in used else spare for slot in slots]
            [gain] = pipe.lookup(numbered("gain", place, width), Wire(row), column)
            word = parts(self.i.payload.slots[place].value, numbered("bin", place, width))
            values[place] = pipe.totals(
                numbered("scaled", place, width),
                (pipe.product(part, gain) for part in word),
                plan.result.word.bits,
                plan.gain_bits + plan.drop,
            )
        self._give(values)
