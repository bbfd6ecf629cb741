"""The mixer: a down-converter for each lane, running sums, and a comb of their snapshots."""

from .engine import MixerEngine

GATEWARE = MixerEngine

__all__ = ["GATEWARE"]
