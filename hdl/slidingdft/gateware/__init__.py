"""The core, and the components that it is made of.

::

    samples -> Comb -> Bank of kernels -> Window -> output phase -> power -> frames
"""

from .bank import Bank
from .comb import Comb
from .core import Core
from .kernels import GoertzelKernel, Kernel, LyonsKernel, ModulatedKernel, ResonatorKernel
from .window import Window

__all__ = [
    "Bank",
    "Comb",
    "Core",
    "GoertzelKernel",
    "Kernel",
    "LyonsKernel",
    "ModulatedKernel",
    "ResonatorKernel",
    "Window",
]
