"""The sums of ``mixer``, which wrap round, and their snapshots."""

from slidingdft.plan.machine import Time

from .code import Block, Number, Term, snapshot, temporary
from .oscillator import Complex
from .sums import Slot, Sums


class MixerSums(Sums):
    """``S += x[n] * T(n)`` without rounding, and in a frame ``X = S[n] - S[n-N]``.

    Every update offers the leading digits of S to the ring of snapshots, which takes them when
    they are due. That costs no step. A run of a frame fetches all its old snapshots first, so the
    new ones may take their places.
    """

    def take_sample(self, block: Block) -> None:
        self._home = block
        self._sample = self._store(block, self._read("new"))
        [self._now] = self.oscillator.times(block, self._advance, [0])

    def update(self, block: Block, frame: bool) -> list[Slot]:
        # A snapshot from before a retuning counts as zero.
        minus = self._settled(block, frame) if self._steps else -1
        if not frame:
            for place in range(self._groups.size):
                self._accumulate(block, place)
            return []

        row, before = self._plan.words.row, self._plan.before
        fetched: list[Term] = [(snapshot(row.digits, row.exponent, self._width), minus)]
        older = [self._row(block, "older", fetched, fetched) for _ in self._sums]
        if before == Time.OLDEST:
            offsets = [before.at(0, size) for size in self._groups.sizes]
            self._oldest = self.oscillator.shifted(block, offsets)
        slots = []
        for place, sums in enumerate(self._sums):
            points = {Time.NEWEST: self._accumulate(block, place)}
            if before == Time.OLDEST:
                points[before] = self.oscillator.point(block, self.step(place), self._oldest)
            both = zip(self._leading(block, sums), older[place], strict=True)
            terms: list[list[Term]] = [[(new, 1), (old, 1)] for new, old in both]
            slots.append(Slot(self._row(block, "slot", *terms), points))
        return slots

    def oldest(self) -> Number:
        return self._oldest

    def _accumulate(self, block: Block, place: int) -> Complex:
        """Add the sample to the sums of one slot. Gives its twiddle."""
        # The second slot's phase fills the steps in which the first one's twiddle waits.
        point = self.oscillator.point(block, self.step(place), self._now, early=place == 1)
        changes = self._modulate(block, self._sample, self._home, point)
        for part, change in zip(self._sums[place], changes, strict=True):
            block.total(part, [(part, 1), *change], offered=self._plan.words.row.digits)
        return point

    def _row(self, block: Block, name: str, *parts: list[Term]) -> Complex:
        word = self._plan.words.row
        re, im = (block.total(temporary(name, word.digits, word.exponent), part) for part in parts)
        return re, im
