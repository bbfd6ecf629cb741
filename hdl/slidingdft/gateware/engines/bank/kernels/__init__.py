"""The kernel of each algorithm that runs in a bank."""

from .base import Kernel
from .modulated import ModulatedKernel
from .resonator import ResonatorKernel
from .two_pole import GoertzelKernel, LyonsKernel

KERNELS: dict[str, type[Kernel]] = {
    "modulated": ModulatedKernel,
    "lyons": LyonsKernel,
    "resonator": ResonatorKernel,
    "damped": ResonatorKernel,
    "sliding-goertzel": GoertzelKernel,
    "goertzel": GoertzelKernel,
}

__all__ = [
    "KERNELS",
    "GoertzelKernel",
    "Kernel",
    "LyonsKernel",
    "ModulatedKernel",
    "ResonatorKernel",
]
