"""Mirrored slots, whose twiddles differ only by quarter turns and conjugation."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.nco import Nco
from slidingdft.plan.twiddles import Table

from .modulated import ModulatedPlan

if TYPE_CHECKING:
    from ..rule import BankPlan


@dataclass(frozen=True)
class Image:
    """A slot whose twiddle at sample n is ``1j ** (quarters * n)`` times that of its `source`.

    If `conjugate`, it is that times the source's conjugate.
    """

    source: int
    quarters: int
    conjugate: bool


@dataclass(frozen=True)
class Mirrors:
    """The few frequencies whose products serve all the slots of a ``modulated`` bank.

    Attributes
    ----------
    sources : ModulatedPlan
        The kernel of those frequencies. They need not be among the slots.
    images : tuple of Image
        One for each slot.
    """

    sources: ModulatedPlan
    images: tuple[Image, ...]

    @classmethod
    def of(cls, plan: "BankPlan") -> "Mirrors | None":
        """The mirrors of a bank that has a lane for every slot, if they save multipliers.

        A table has the circle's symmetries exactly, so they change no bit of any sum.
        """
        kernel, job = plan.kernel, plan.job
        if not isinstance(kernel, ModulatedPlan) or job.tuning or plan.tapped:
            return None
        new, table = kernel.new, kernel.new.table
        if plan.schedule.busy > 1 or job.rows.interval > 1:
            return None
        if not (isinstance(table, Table) and table.circle and table.bits):
            return None

        found = [_simplest(step, job.samples.size, table.modulus) for step in new.steps]
        # A source that no slot takes as it is gives way to its conjugate, which may be cheaper.
        plain = {source for source, _, conjugate in found if not conjugate}
        sources: dict[tuple[int, ...], int] = {}
        images = []
        for source, quarters, conjugate in found:
            if source not in plain:
                source, conjugate = tuple(-angle % table.modulus for angle in source), False
            images.append(Image(sources.setdefault(source, len(sources)), quarters, conjugate))
        steps, behind = zip(*sources, strict=True)
        if sum(map(bool, steps)) >= sum(map(bool, new.steps)):
            return None

        new = replace(new, starts=(0,) * len(steps), steps=steps)
        old: Nco | Coefficients
        if isinstance(kernel.old, Nco):
            old = replace(kernel.old, starts=behind, steps=steps)
        else:
            old = Coefficients(tuple(-1 if angle else 1 for angle in behind), new.starts, 0)
        return cls(replace(kernel, new=new, old=old), tuple(images))


def _simplest(step: int, size: int, modulus: int) -> tuple[tuple[int, ...], int, bool]:
    """The source of a slot's `step`, and the `quarters` and `conjugate` that lead back from it.

    A source is a step, and the angle by which the leaving sample's twiddle differs.
    """
    behind = -step * size
    return min(
        (
            (sign * (step - quarters * modulus // 4) % modulus, sign * behind % modulus),
            quarters,
            sign < 0,
        )
        for quarters in range(0, 4, 4 // math.gcd(modulus, 4))
        for sign in (1, -1)
    )
