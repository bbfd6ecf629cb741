"""The rule of an example engine: a 4-point DFT whose twiddles are 1, -j, -1 and j."""

from slidingdft.errors import SpecError
from slidingdft.plan.engines import EnginePlan, EngineRule
from slidingdft.plan.formats import Fixed, Range
from slidingdft.plan.layout import Layout


class TinyRule(EngineRule):
    phase = "window"

    def __init__(self, spec, levels):
        super().__init__(spec, levels)
        whole = all(k.denominator == 1 for k in spec.wanted_bins)
        if (spec.size, spec.channels, spec.complex, spec.initial, whole) != (4, 1, 0, None, 1):
            raise SpecError("tiny takes whole bins of four real samples; try another --algorithm")
        self.layout = Layout.of(spec, levels, self.phase, spec.hop or 1, lanes=None)

    def knobs(self, age=None):
        return {}  # It is exact.

    def build(self, job, bits):
        state = Fixed.holding(self.levels.sum_peak, 0)
        return EnginePlan(job, state, coefficient_fraction=0, rebuilt_after=4)

    def ranges(self, plan, bits, age=None):
        return {"state": Range.of(plan.state, self.levels.sum_peak)}


RULE = TinyRule
