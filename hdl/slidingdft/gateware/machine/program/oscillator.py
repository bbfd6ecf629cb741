"""The part of the program that makes twiddles: ``T(t) = exp(-2j * pi * k * t / N)``."""

from collections.abc import Sequence

from slidingdft.plan.machine import MachinePlan
from slidingdft.plan.machine.digits import digits_between

from .code import POINTER, Block, Index, Literal, Number, Term, constants, temporary, variable

Complex = tuple[Number, Number]


class Oscillator:
    """A phase is a slot's step times the time, so the count of samples is all the state there is.

    Parameters
    ----------
    one : Number
        Holds 1.
    """

    def __init__(self, plan: MachinePlan, one: Number) -> None:
        self._series = series = plan.words.series
        self._modulus, self._one = plan.job.slots.modulus, one
        self._binary = not self._modulus & self._modulus - 1
        width = series.digit_bits
        if self._binary:  # Its digits may wrap round.
            self._time_digits = max(-(-(self._modulus.bit_length() - 1) // width), 1)
        else:
            self._time_digits = digits_between(0, self._modulus - 1, width)
        self.step_digits = series.spare_digits + series.rest_digits + 1
        self.point_digits = series.coefficient_digits[0]
        self._count = self.time_variable("count")

    def time_variable(self, name: str) -> Number:
        """A place for a time, modulo the period of the twiddles."""
        return variable(name, self._time_digits)

    def restart(self, block: Block) -> None:
        """Set the count to that of the sample before the first."""
        block.total(self._count, [(self._one, self._modulus - 1)])

    def times(self, block: Block, advance: Number, offsets: Sequence[int]) -> list[Number]:
        """Count on by `advance`, which is 0 or 1, and give n plus each offset."""
        found = {}
        for offset in sorted({0, *(offset % self._modulus for offset in offsets)}, reverse=True):
            into = temporary("time", self._time_digits) if offset else self._count
            found[offset] = self._add(block, into, [(self._count, 1), (advance, 1)], [offset])
        return [found[offset % self._modulus] for offset in offsets]

    def shifted(self, block: Block, offsets: Sequence[int]) -> Number:
        """n plus the offset of the run's group."""
        return self._add(block, temporary("time", self._time_digits), [(self._count, 1)], offsets)

    def set_time(self, block: Block, into: Number, times: Sequence[int]) -> Number:
        """Store a time that is known beforehand for each group."""
        known = Literal(tuple(time % self._modulus for time in times), Index.GROUP)
        return block.total(into, [(self._one, known)])

    def _add(self, block: Block, into: Number, terms: list[Term], offsets: Sequence[int]) -> Number:
        """Add each group's offset to a time, modulo the period."""
        less = 0 if self._binary else self._modulus
        known = Literal(tuple(offset % self._modulus - less for offset in offsets), Index.GROUP)
        terms = [*terms, (self._one, known)]
        if not self._binary:
            below = sign(block, terms, self._time_digits)
            terms.append((below, -self._modulus))
        return block.total(into, terms)

    def point(
        self,
        block: Block,
        step: Number | Literal,
        time: Number,
        into: Complex | None = None,
        *,
        early: bool = False,
    ) -> Complex:
        """The twiddle of a slot with this phase `step`, at `time`.

        For one more step, its phase can be made `early`, while another twiddle needs the pointer.
        """
        series, width = self._series, self._series.digit_bits
        rest = temporary("rest", series.rest_digits, -series.rest_digits * width)
        row = temporary("row", 1) if early else Number((POINTER,))
        phase = Number((*rest.digits, *row.digits), series.spare_digits * width)
        block.total(phase, [(time, step)])
        if early:
            block.total(Number((POINTER,)), [(row, 1)])

        powers = [self._one, rest]
        for digits in series.powers[1:]:
            factors = block.leading(powers[-1], digits), block.leading(rest, digits)
            powers.append(block.total(temporary("power", digits, -digits * width), [factors]))

        cos, sin = into or (temporary(name, self.point_digits, -series.bits) for name in "cs")
        for part, behind in (cos, False), (sin, True):
            columns = (
                Number(constants(column.tolist(), width, Index.POINTER, behind), -series.bits)
                for column in series.coefficients
            )
            block.total(part, zip(powers, columns, strict=False))
        return cos, sin


def sign(block: Block, terms: Sequence[Term], digits: int) -> Number:
    """-1 if a sum is negative, and otherwise 0. It must be within twice the range of `digits`."""
    carry = block.total(temporary("sign", 1, digits * block.digit_bits), terms, floor=True)
    return Number(carry.digits)
