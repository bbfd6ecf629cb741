"""Lean products, which spend no multiplier on the few low bits of an operand that is too wide."""

import math
from dataclasses import dataclass

from .budget import Error

OPERAND_BITS = 18
"""The multiplier that widths are planned for on every target, so that all give the same bits."""
EXACT_INTERVAL = 6
"""With so many clocks for a rotation, one multiplier has time for the low bits too."""
_EXACT_LOW = 3  # So few low bits take no multiplier in an exact product either.
_MOST_LOW = 13  # More are dearer as adders than as a multiplier.


@dataclass(frozen=True)
class LeanProduct:
    """A product in which the low bits of each factor meet only the top of the other factor.

    With ``x = xh + xl`` and ``c = ch + cl``, it is ``xh * ch + xl * top(c) + cl * top(xh)``.
    `top` clears as many bits as it can while each term loses less than ``2**cut``.

    Attributes
    ----------
    word_low, coefficient_low : int
        The bits of ``xl`` and of ``cl``.
    cut : int
    """

    word_low: int
    coefficient_low: int
    cut: int

    @classmethod
    def of(cls, word_bits: int, coefficient_bits: int, cut: int) -> "LeanProduct":
        """The product of two signed factors of these widths."""
        return cls(_low_bits(word_bits), _low_bits(coefficient_bits), max(cut, 0))

    @property
    def coefficient_cleared(self) -> int:
        """The low bits of ``c`` that ``xl`` does not meet."""
        return max(self.cut - self.word_low, 0) if self.word_low else 0

    @property
    def word_cleared(self) -> int:
        """The low bits of ``x`` that ``cl`` does not meet, those of ``xl`` included."""
        return max(self.cut - self.coefficient_low if self.coefficient_low else 0, self.word_low)

    @property
    def loss(self) -> int:
        """It is never above the exact product, and never further below it than this."""
        return ((self.coefficient_cleared > 0) + (self.word_cleared > self.word_low)) << self.cut


@dataclass(frozen=True)
class LeanRotation:
    """``(a + jb) * (cos + j sin)`` from three lean products.

    The real part is ``(a + b) * cos - b * (cos + sin)``, and the imaginary part is
    ``(a + b) * cos - a * (cos - sin)``. Each is a difference, so the losses partly cancel.

    Attributes
    ----------
    shared, own : LeanProduct
        The product of ``a + b``, and each of the other two.
    fraction : int
        The fraction bits of the cosine and the sine.
    """

    shared: LeanProduct
    own: LeanProduct
    fraction: int

    @classmethod
    def of(cls, word_bits: int, fraction: int, guard: int) -> "LeanRotation | None":
        """The rotation whose terms lose under ``2**-guard`` of the word's LSB, if it saves any."""
        widths = word_bits + 1, word_bits
        if not any(lean_pays(bits, fraction + 2) for bits in widths):
            return None
        shared, own = (LeanProduct.of(bits, fraction + 2, fraction - guard) for bits in widths)
        return cls(shared, own, fraction)

    def error(self, exponent: int) -> Error:
        """What it loses of a word in units of ``2**exponent``."""
        part = math.ldexp(max(self.shared.loss, self.own.loss), exponent - self.fraction)
        # On noise the word's low bits are uniform, but the coefficient may be the worst for ever.
        return Error(part, part / math.sqrt(3), part) * math.sqrt(2)


def lean_pays(*widths: int) -> bool:
    """Whether a lean product saves multipliers on factors of these widths."""
    return min(widths) > _EXACT_LOW and max(map(_low_bits, widths)) > _EXACT_LOW


def _low_bits(bits: int) -> int:
    """The bits of a signed operand that are left over from whole multipliers, if they are few."""
    low = max(bits - OPERAND_BITS, 0) % (OPERAND_BITS - 1)
    return low if low <= _MOST_LOW else 0
