"""Sliding DFT cores on real devices: area and clock, bitstreams, and the serial link."""

from .bitstream import Build, build
from .client import Client
from .measure import Report, report
from .results import CriticalPath, Fit

__all__ = ["Build", "Client", "CriticalPath", "Fit", "Report", "build", "report"]
