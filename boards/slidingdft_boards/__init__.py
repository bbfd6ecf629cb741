"""Sliding DFT cores on real devices: area and clock, bitstreams, and the serial link."""

from .bitstream import Build, build
from .client import Client
from .measure import Report, report
from .results import CriticalPath, Fit
from .sources import Source
from .virtual import VirtualBoard

__all__ = [
    "Build",
    "Client",
    "CriticalPath",
    "Fit",
    "Report",
    "Source",
    "VirtualBoard",
    "build",
    "report",
]
