"""The model of the bank: a comb, and the kernel of its algorithm."""

from slidingdft.plan.engines.bank import BankPlan

from .kernel import KernelModel
from .modulated import ModulatedModel
from .resonator import ResonatorModel
from .two_pole import GoertzelModel, LyonsModel

KERNEL_MODELS: dict[str, type[KernelModel]] = {
    "modulated": ModulatedModel,
    "lyons": LyonsModel,
    "resonator": ResonatorModel,
    "damped": ResonatorModel,
    "sliding-goertzel": GoertzelModel,
    "goertzel": GoertzelModel,
}


def _bank_model(plan: BankPlan) -> KernelModel:
    return KERNEL_MODELS[plan.algorithm](plan)


MODEL = _bank_model
