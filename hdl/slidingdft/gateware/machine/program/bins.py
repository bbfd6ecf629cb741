"""The part of the program that makes a bin of some slots: rotations, window and power."""

from slidingdft.plan.machine import MachinePlan, Time
from slidingdft.plan.machine.words import Word
from slidingdft.plan.steps import PackerPlan

from .code import Block, Index, Literal, Number, Term, output, temporary, variable
from .groups import Groups
from .oscillator import Complex
from .products import complex_product
from .sums import Slot, Sums


class Bins:
    """Writes the fields of the bin that a run completes to the outputs of their names."""

    def __init__(
        self, plan: MachinePlan, packer: PackerPlan, groups: Groups, sums: Sums, one: Number
    ) -> None:
        self._plan, self._packer, self._groups = plan, packer, groups
        self._sums, self._one = sums, one
        self._reach, word = plan.job.slots.reach, plan.words.rotated
        self._span = sums.oscillator.time_variable("span")
        self._spans = [Time.SPAN.at(0, size) for size in groups.sizes]
        # The taps that earlier runs have made, oldest first.
        self._earlier = [
            (
                variable("tap", word.digits, word.exponent),
                variable("tap", word.digits, word.exponent),
            )
            for _ in range(2 * self._reach + 1 - groups.size)
        ]

    def set_constants(self, block: Block) -> None:
        """Store what never changes."""
        if self._plan.after == Time.SPAN and len(set(self._spans)) == 1:
            self._sums.oscillator.set_time(block, self._span, self._spans)

    def make(self, block: Block, slots: list[Slot]) -> None:
        """Make a bin from the slots of this run, and of earlier ones if the window reaches them."""
        plan, words, beat = self._plan, self._plan.words, self._packer.beat
        taps = self._earlier + [self._rotated(block, slot) for slot in slots]
        of_groups = zip(*(plan.taps[size] for size in self._groups.sizes), strict=True)
        weights = [Literal(tap, Index.GROUP, -plan.tap_bits) for tap in of_groups]
        terms: list[list[Term]] = [
            [(tap[part], weights[abs(i)]) for i, tap in enumerate(taps, -self._reach)]
            for part in range(2)
        ]
        if plan.after:
            windowed = _totals(block, "windowed", words.windowed, terms)
            terms = _turned(block, windowed, self._centre_point(block, slots))

        digits = -(-beat.bin.value_bits // block.digit_bits)
        if beat.bin.fields == ("power",):
            self._power(block, _totals(block, "result", words.result, terms), digits)
        else:
            names = beat.bin.fields[:: -1 if self._packer.swapped else 1]
            for name, part in zip(names, terms, strict=True):
                block.total(output(name, digits, words.result.exponent), part)

        for older, newer in zip(self._earlier, taps[1:], strict=False):
            for into, value in zip(older, newer, strict=True):
                block.total(into, [(value, 1)])
        if not all(self._groups.keep):
            keep = Literal(tuple(map(int, self._groups.keep)), Index.GROUP)
            block.total(output("keep"), [(self._one, keep)])

    def _rotated(self, block: Block, slot: Slot) -> Complex:
        if not self._plan.before:
            return slot.row
        terms = _turned(block, slot.row, slot.points[self._plan.before], conjugate=True)
        return _totals(block, "rotated", self._plan.words.rotated, terms)

    def _centre_point(self, block: Block, slots: list[Slot]) -> Complex:
        """The twiddle of the last rotation, which the centre slot may have made already."""
        place = len(slots) - 1 - self._reach
        if place >= 0 and self._plan.after in slots[place].points:
            return slots[place].points[self._plan.after]
        time = self._sums.oldest() if self._plan.after == Time.OLDEST else self._span
        if self._plan.after == Time.SPAN and len(set(self._spans)) > 1:
            self._sums.oscillator.set_time(block, time, self._spans)
        return self._sums.oscillator.point(block, self._sums.step(place), time)

    def _power(self, block: Block, result: Complex, digits: int) -> None:
        unit, shift = 2 * result[0].exponent, self._packer.power_shift
        terms: list[Term] = [(part, part) for part in result]
        if shift % block.digit_bits:
            exact = temporary("power", 2 * len(result[0].digits) + 1, unit)
            terms = [(block.total(exact, terms), 1)]
        block.total(output("power", digits, unit + shift), terms)


def _turned(block: Block, x: Complex, point: Complex, conjugate: bool = False) -> list[list[Term]]:
    return list(complex_product(x, point, lambda a, b: (a, block.negated(b)), conjugate=conjugate))


def _totals(block: Block, name: str, word: Word, terms: list[list[Term]]) -> Complex:
    re, im = (block.total(temporary(name, word.digits, word.exponent), part) for part in terms)
    return re, im
