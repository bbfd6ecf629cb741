"""Where the last pass leaves each slot, and how a row of them is read in one clock."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .plan import FftPlan
from .program import Program
from .tree import Numbers


@dataclass(frozen=True, order=True)
class Port:
    """One memory of results: a `copy` of a `bank` of a `lane`."""

    lane: int
    bank: int
    copy: int

    @property
    def name(self) -> str:
        """That of the memory."""
        return f"lane{self.lane}_bank{self.bank}" + (f"_copy{self.copy}" if self.copy else "")


class Readout:
    """A step leaves its two results at its own number, in the two banks of its lane.

    With a power of two of lanes, neighbouring bins are in different banks. If a row needs several
    words of one bank, that bank has a copy for each.

    Attributes
    ----------
    swaps : int array [lanes, steps]
        Whether the first result goes to bank 1.
    addresses : dict of Port to list of int
        What each memory reads for each row.
    ports : list of list of Port
        For each place in a row, where its slot of each row is. Empty if it has only padding.
    negated, summed : int array [places, rows]
        Whether the imaginary part of the word is negated, and then added to its real part. These
        give the conjugates and the two real bins of real input.
    """

    def __init__(self, plan: FftPlan, program: Program) -> None:
        last, slots, size = program.passes[-1], plan.job.slots, plan.tree.size
        self.swaps = _swaps(plan, last.level.bins[last.nodes])
        words = plan.tree.words(plan.bins)
        nodes = np.searchsorted(last.level.nodes, words >> 1)
        lanes = np.searchsorted(last.nodes[:, 0], nodes, side="right") - 1
        places = np.stack([lanes, nodes - last.nodes[lanes, 0], words & 1], axis=1).tolist()

        reads: list[dict[tuple[int, int, int], Port]] = [{} for _ in range(slots.ticks)]
        found: list[dict[int, Port]] = [{} for _ in range(slots.lanes)]
        swaps = self.swaps.tolist()
        for slot in slots.used:
            (lane, step, result), (row, place) = places[slot], divmod(slot, slots.lanes)
            bank = result ^ swaps[lane][step]
            copies = Counter(key[:2] for key in reads[row])[lane, bank] if place else 0
            found[place][row] = reads[row].setdefault((lane, bank, step), Port(lane, bank, copies))

        # What nobody needs is filled in so that columns are equal or constant where they can be.
        spare = [next((step for *_, step in read), 0) for read in reads]
        needed = {port for read in reads for port in read.values()}
        self.addresses = {port: spare.copy() for port in sorted(needed)}
        for row, read in enumerate(reads):
            for (*_, step), port in read.items():
                self.addresses[port][row] = step
        self.ports = [
            [of.get(row) or next(iter(of.values())) for row in range(slots.ticks)] if of else []
            for of in found
        ]
        used = np.isin(np.arange(len(plan.bins)), slots.used) & (not plan.tree.complex)
        self.negated, self.summed = (
            (flags & used).astype(np.int64).reshape(-1, slots.lanes).T
            for flags in (2 * plan.bins >= size, 2 * plan.bins % size == 0)
        )


def _swaps(plan: FftPlan, bins: Numbers) -> Numbers:
    """With real input a lane has the bins +k and -k, modulo twice the lanes. This parts them."""
    if plan.tree.complex or plan.job.slots.lanes == 1:
        return np.zeros_like(bins)
    half = 1 << (plan.lanes - 1).bit_length()
    return (bins % (2 * half) > half).astype(np.int64)
