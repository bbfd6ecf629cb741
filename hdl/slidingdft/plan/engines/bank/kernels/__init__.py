"""The planning rule of each algorithm."""

from slidingdft.plan.engines.osdft import OsdftRule

from .base import KernelPlan, Rule
from .modulated import ModulatedRule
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
