"""The planning rule of each algorithm that runs in a bank."""

from .base import KernelPlan, KernelRule
from .modulated import ModulatedRule
from .resonator import ResonatorRule
from .two_pole import GoertzelRule, LyonsRule, SlidingGoertzelRule

KERNEL_RULES: dict[str, type[KernelRule]] = {
    "modulated": ModulatedRule,
    "lyons": LyonsRule,
    "resonator": ResonatorRule,
    "damped": ResonatorRule,
    "sliding-goertzel": SlidingGoertzelRule,
    "goertzel": GoertzelRule,
}

__all__ = ["KERNEL_RULES", "KernelPlan", "KernelRule"]
