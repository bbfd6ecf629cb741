"""Sliding DFT cores on real devices: area and clock, bitstreams, and the serial link."""

from .bitstream import Build, build
from .measure import Report, report
from .results import CriticalPath, Fit

__all__ = ["Build", "CriticalPath", "Fit", "Report", "build", "report"]
