"""The core, and the components that it is made of.

::

    samples -> Comb -> Bank of kernels -> Window -> output phase -> power -> frames
"""

from .core import Core
from .engines.bank.bank import Bank
from .engines.bank.comb import Comb
from .engines.bank.kernels import (
    GoertzelKernel,
    Kernel,
    LyonsKernel,
    ModulatedKernel,
    ResonatorKernel,
)
from .output.window import Window
from .post.energy import Energy
from .post.peak import Peak
from .post.resynthesis import Resynthesis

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
