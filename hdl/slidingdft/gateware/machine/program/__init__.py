"""The program of a machine, from its plan to the contents of its memories."""

from slidingdft.plan.machine import MachinePlan
from slidingdft.plan.steps import PackerPlan

from .assembler import Program, assemble
from .bins import Bins
from .code import Block, flag, variable
from .groups import Groups
from .mixer import MixerSums
from .modulated import ModulatedSums

__all__ = ["Groups", "Program", "compile_program"]


def compile_program(plan: MachinePlan, packer: PackerPlan, groups: Groups, latency: int) -> Program:
    """Write and assemble the program, for multipliers of this `latency`.

    Its blocks are:

    ``boot``
        Runs for every record after a reset.
    ``head``
        Takes a sample. Where only one block would follow it, it is part of that block.
    ``frame``
        Runs for every group: updates its slots, and makes a bin.
    ``plain``
        Only in a buffered machine. The same without the bin, for a sample that ends no frame.
    ``tune``
        Only if tunable. Runs for the records of the bin that is retuned.
    """
    blocks: dict[str, Block] = {}

    def block(name: str) -> Block:
        return blocks.setdefault(name, Block(plan.words.series.digit_bits))

    one = variable("one", 1)
    sums = (MixerSums if plan.mixer else ModulatedSums)(plan, groups, one)
    bins = Bins(plan, packer, groups, sums, one)
    head = "frame" if len(groups) == 1 and not plan.machine.buffered else "head"
    # To heal an upset, the constants in the RAM are stored anew for every sample.
    for name in ["boot", head] if plan.job.heals else ["boot"]:
        block(name).total(one, [(flag("one"), 1)])
        bins.set_constants(block(name))
    sums.restart(block("boot"))
    sums.take_sample(block(head))
    bins.make(block("frame"), sums.update(block("frame"), frame=True))
    if plan.machine.buffered:
        sums.update(block("plain"), frame=False)
    if plan.job.tuning:
        sums.retune(block("tune"))
    records = len(groups) * plan.job.samples.channels
    return assemble(blocks, plan.machine.products, latency, records)
