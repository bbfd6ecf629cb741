"""The words of the machine's arithmetic, placed so that every rounding falls between two digits."""

from dataclasses import dataclass

from .digits import digits_holding
from .series import MOST_FRACTION_BITS, Series, quickest_series

# Three block RAMs of an iCE40, or else of 18 kbit. The other constants go in a fourth.
_ROM_WORDS = {16: 768}
_OTHER_ROM_WORDS = 3072
_ROOMY = 4


@dataclass(frozen=True)
class Word:
    """A number of `digits` digits whose unit is ``2**exponent`` input LSBs."""

    digits: int
    exponent: int


@dataclass(frozen=True)
class Needs:
    """What the words must hold.

    Attributes
    ----------
    digit_bits, modulus : int
    point_error : float
        The most by which a twiddle may be off.
    sum_peak, peak : float
        The largest slot and the largest bin, with their errors.
    coarsest, result : int
        The largest exponent that a word may have, and that of the result.
    before, after : bool
        Whether there is a rotation ahead of the window, and behind it.
    taps : int
        The slots that a bin is made from.
    roomy : bool
        Whether the ROM may be several times as large, to shorten the series.
    mixer : bool
        As in `MachinePlan`.
    frames : float
        The share of the samples for which the program makes the bins.
    """

    digit_bits: int
    modulus: int
    point_error: float
    sum_peak: float
    peak: float
    coarsest: int
    result: int
    before: bool
    after: bool
    taps: int
    roomy: bool
    mixer: bool
    frames: float


@dataclass(frozen=True)
class Words:
    """The twiddles' series, and the word of each stage in order. A stage may be left out.

    `row` is the leading digits of `sums`, and so the word of a mixer's snapshots.
    """

    series: Series
    sums: Word
    row: Word
    rotated: Word
    windowed: Word
    result: Word

    @classmethod
    def of(cls, needs: Needs, series: Series) -> "Words":
        """The coarsest words that will do with this series."""
        width, fraction = needs.digit_bits, series.bits

        def word(peak: float, exponent: int) -> Word:
            return Word(digits_holding(peak, exponent, width), exponent)

        def whole_digits_from(exponent: int) -> int:
            return needs.coarsest - (needs.coarsest - exponent) % width

        sums = word(needs.sum_peak, -fraction)
        dropped = min(max(needs.coarsest + fraction, 0) // width, sums.digits - 1)
        row = rotated = Word(sums.digits - dropped, dropped * width - fraction)
        if needs.before:
            rotated = word(needs.sum_peak, whole_digits_from(row.exponent - fraction))
        result = windowed = word(needs.peak, needs.result)
        if needs.after:
            windowed = word(needs.peak, whole_digits_from(needs.result + fraction))
        return cls(series, sums, row, rotated, windowed, result)

    @classmethod
    def quickest(cls, needs: Needs) -> "Words | None":
        """The words that take the fewest products; None if no series is good enough.

        The twiddles' fraction bits decide where the digits of every later word begin.
        """
        most_words = _ROM_WORDS.get(needs.digit_bits, _OTHER_ROM_WORDS)
        most_words *= _ROOMY if needs.roomy else 1
        fewest = next(bits for bits in range(1, 99) if 2.0**-bits < needs.point_error * 2)
        found = [
            quickest_series(needs.modulus, bits, needs.digit_bits, needs.point_error, most_words)
            for bits in range(fewest, min(fewest + needs.digit_bits, MOST_FRACTION_BITS + 1))
        ]
        choices = [cls.of(needs, series) for series in found if series]
        return min(choices, key=lambda words: words._products(needs), default=None)

    def _products(self, needs: Needs) -> float:
        """About how many products a bin takes in a sample; for ``modulated``, in a frame."""
        point = self.series.coefficient_digits[0]
        turn = self.series.products + 2 * point
        update = turn + 2 * self.sums.digits
        slot = 4 * point * self.row.digits * needs.before + 4 * self.rotated.digits
        slot += self.series.products * needs.before + 6 * self.row.digits if needs.mixer else turn
        frame = needs.taps * slot + 4 * point * self.windowed.digits * needs.after
        return needs.taps * update + frame * (needs.frames if needs.mixer else 1)
