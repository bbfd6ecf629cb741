"""The model of `slidingdft.gateware.Peak`."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan import Plan
from slidingdft.spec import Spec

from ..frames import Frames
from .fixed import Integers, integers


class PeakModel:
    """The strongest bin of each frame; of equals, the first.

    Parameters
    ----------
    design : Spec or Plan
    """

    def __init__(self, design: Spec | Plan) -> None:
        self.plan = Plan.of(design)

    def process(self, frames: Frames) -> tuple[NDArray[np.intp], Integers]:
        """Give the ``position`` and ``power`` fields, each as [channels, frames]."""
        output = self.plan.output
        if output.signed:
            power = (integers(frames.fields, 2 * output.value_bits) ** 2).sum(axis=-1)
        else:
            power = frames.fields[..., 0]
        return power.argmax(axis=-1), power.max(axis=-1)
