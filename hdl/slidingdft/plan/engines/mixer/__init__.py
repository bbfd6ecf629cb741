"""The mixer: running sums that wrap round, and snapshots of them in place of a delay line."""

from .rule import MixerPlan, MixerRule

RULE = MixerRule

__all__ = ["RULE", "MixerPlan"]
