"""The planning rule of each algorithm."""

from .base import KernelPlan, Rule
from .modulated import ModulatedRule
from .osdft import OsdftRule
from .resonator import ResonatorRule
from .two_pole import GoertzelRule, LyonsRule, SlidingGoertzelRule

RULES: dict[str, type[Rule]] = {
    "modulated": ModulatedRule,
    "lyons": LyonsRule,
    "resonator": ResonatorRule,
    "damped": ResonatorRule,
    "sliding-goertzel": SlidingGoertzelRule,
    "goertzel": GoertzelRule,
    "osdft": OsdftRule,
}

__all__ = ["RULES", "KernelPlan", "Rule"]
