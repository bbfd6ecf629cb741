"""The core, and the components that it is made of.

::

    samples -> Comb -> Bank of kernels -> Window -> output phase -> power -> frames
"""

from .bank import Bank
from .comb import Comb
from .core import Core
from .energy import Energy
from .kernels import GoertzelKernel, Kernel, LyonsKernel, ModulatedKernel, ResonatorKernel
from .peak import Peak
from .resynthesis import Resynthesis
from .window import Window

__all__ = [
    "Bank",
    "Comb",
    "Core",
    "Energy",
    "GoertzelKernel",
    "Kernel",
    "LyonsKernel",
    "ModulatedKernel",
    "Peak",
    "ResonatorKernel",
    "Resynthesis",
    "Window",
]
