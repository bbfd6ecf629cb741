"""Park's ``osdft``: a network of butterflies that updates every bin in every clock."""

from .engine import OsdftEngine

GATEWARE = OsdftEngine

__all__ = ["GATEWARE"]
