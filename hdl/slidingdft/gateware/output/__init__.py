# amaranth: UnusedElaboratable=no
"""The output steps, which turn an engine's rows into beats."""

from collections.abc import Callable
from typing import Any

from slidingdft.plan.steps import PackerPlan, RotationPlan, ScalingPlan, StepPlan, WindowPlan

from .packer import Packer
from .rotation import Rotation
from .scaling import Scaling
from .window import Window

__all__ = ["Rotation", "Window", "make_step"]

_STEPS: dict[type[StepPlan], Callable[[Any], Any]] = {
    ScalingPlan: Scaling,
    RotationPlan: Rotation,
    WindowPlan: Window,
    PackerPlan: Packer,
}


def make_step(plan: StepPlan) -> Any:
    """The gateware of an output step: a `Pipelined` with the streams ``i`` and ``o``."""
    return _STEPS[type(plan)](plan)
