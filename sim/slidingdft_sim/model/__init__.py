"""The golden model: a core's output, bit for bit, computed with NumPy."""

from .energy import EnergyModel
from .golden import GoldenModel
from .peak import PeakModel
from .resynthesis import ResynthesisModel

__all__ = ["EnergyModel", "GoldenModel", "PeakModel", "ResynthesisModel"]
