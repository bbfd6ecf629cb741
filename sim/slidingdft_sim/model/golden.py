"""The golden model of a whole core."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.errors import InputError
from slidingdft.plan import Plan
from slidingdft.spec import Spec

from ..frames import Frames, as_samples
from .engines.bank.kernel import KernelModel
from .engines.bank.modulated import ModulatedModel
from .engines.bank.resonator import ResonatorModel
from .engines.bank.two_pole import GoertzelModel, LyonsModel
from .engines.osdft import OsdftModel
from .fixed import integers
from .output import OutputModel

MODELS: dict[str, type[KernelModel]] = {
    "modulated": ModulatedModel,
    "lyons": LyonsModel,
    "resonator": ResonatorModel,
    "damped": ResonatorModel,
    "sliding-goertzel": GoertzelModel,
    "goertzel": GoertzelModel,
    "osdft": OsdftModel,
}
_BLOCK = 1 << 14  # Slot updates in one pass, so few that its arrays stay in the cache.


class GoldenModel:
    """Computes what a core gives, bit for bit.

    Parameters
    ----------
    design : Spec or Plan

    Examples
    --------
    >>> model = GoldenModel(Spec(size=4, bins="0,1"))
    >>> model.process([100, 100, 100, 100]).spectrum(model.plan)[0, -1]
    array([400.+0.j,   0.+0.j])
    """

    def __init__(self, design: Spec | Plan) -> None:
        self.plan = Plan.of(design)
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as the core does."""
        plan, spec = self.plan, self.plan.spec
        self._kernel = MODELS[spec.algorithm](plan)
        self._output = OutputModel(plan)
        self._line = np.zeros((spec.size, spec.channels, len(plan.input.fields)), np.int64)
        if plan.initial is not None:
            self._line[:] = plan.initial
        self._exact_from = np.zeros(len(plan.bins), np.int64)
        self._n = 0

    def tune(self, slot: int, step: int) -> None:
        """Set the frequency of output bin number `slot`, from the next sample on.

        `step` is in ``2**-plan.step_bits`` turns per sample, as `Plan.step` gives it.
        """
        plan, schedule = self.plan, self.plan.schedule
        plan.check_tunable()
        if not 0 <= slot < len(plan.bins):
            raise InputError(f"there is no slot {slot}; this core has 0 to {len(plan.bins) - 1}")
        lowest = schedule.kept[slot] - 2 * schedule.reach
        turns = {at: int(step) + offset for at, offset in enumerate(schedule.neighbours, lowest)}
        for at, turn in turns.items():
            self._kernel.retune(at, turn, self._n)
        self._output.retune(slot, turns, int(step))
        self._exact_from[slot] = self._n + plan.spec.size - 1

    def process(self, samples: ArrayLike) -> Frames:
        """Take the next samples, as `as_samples` accepts them, and give the frames they complete.

        How the input is cut into calls makes no difference to the frames.
        """
        plan, spec = self.plan, self.plan.spec
        x = as_samples(plan, samples)
        x = x[..., ::-1] if spec.inverse else x
        index = np.arange(self._n + (-self._n - 1) % plan.hop, self._n + len(x), plan.hop)
        shape = (spec.channels, len(index), len(plan.bins), len(plan.output.fields))
        kind = integers(0, plan.output.value_bits - (not plan.output.signed)).dtype
        fields = np.empty(shape, kind)

        done = 0
        stride = max(_BLOCK // (spec.channels * len(plan.schedule.turns)), 1)
        for first in range(0, len(x), stride):
            new = x[first : first + stride]
            wanted = slice((-self._n - 1) % plan.hop, None, plan.hop)
            results = self._kernel.run(self._n, new, self._delay(new), wanted)
            self._n += len(new)
            if count := len(results[0]):
                numbers = index[done : done + count] // plan.hop
                fields[:, done : done + count] = self._output.fields(results, numbers)
                done += count
        full = index >= (spec.size - 1 if plan.initial is None else 0)
        return Frames(index, fields, full, index[:, None] < self._exact_from)

    def _delay(self, new: NDArray[np.int64]) -> NDArray[np.int64]:
        """Pass samples through the delay line."""
        size = len(self._line)
        places = np.arange(self._n, self._n + len(new)) % size
        old = np.concatenate([self._line[places[:size]], new[: max(len(new) - size, 0)]])
        self._line[places[-size:]] = new[-size:]
        return old
