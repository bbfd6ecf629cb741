"""Constant complex coefficients, rounded from values far more precise than a float."""

import functools
import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass

import mpmath

PRECISION = 160
"""Fraction bits of the integers that stand for exact values."""

_context = mpmath.MPContext()
_context.prec = PRECISION + 16


@dataclass(frozen=True)
class Coefficients:
    """One complex number for each slot, as integers with `bits` fraction bits."""

    re: tuple[int, ...]
    im: tuple[int, ...]
    bits: int

    @classmethod
    def rounded(cls, exact: Iterable[tuple[int, int]], bits: int) -> "Coefficients":
        """Round `exact` values to `bits` fraction bits, or to fewer where none is lost."""
        return cls.reduced([(nearest(re, bits), nearest(im, bits)) for re, im in exact], bits)

    @classmethod
    def reduced(cls, values: list[tuple[int, int]], bits: int) -> "Coefficients":
        """Drop the low bits that are zero in all `values`, so that 1 and -1 cost no multiplier."""
        ones = functools.reduce(operator.or_, (re | im for re, im in values), 1 << bits)
        zeros = (ones & -ones).bit_length() - 1
        return cls(
            tuple(re >> zeros for re, _ in values),
            tuple(im >> zeros for _, im in values),
            bits - zeros,
        )


def nearest(exact: int, bits: int) -> int:
    """Round an exact value to `bits` fraction bits."""
    return ((exact >> PRECISION - bits - 1) + 1) >> 1


def power(base: float, exponent: int) -> int:
    """The exact value of ``base ** exponent``."""
    return int(_context.ldexp(_context.mpf(base) ** exponent, PRECISION))


def phasors(
    turns: Iterable[int], modulus: int, radius: int = 1 << PRECISION
) -> list[tuple[int, int]]:
    """The exact values of ``radius * exp(2j * pi * turn / modulus)``."""
    pairs = (_phasor(turn % modulus, modulus) for turn in turns)
    return [(re * radius >> PRECISION, im * radius >> PRECISION) for re, im in pairs]


def _phasor(turn: int, modulus: int) -> tuple[int, int]:
    quadrant, rest = divmod(4 * turn, modulus)
    if 2 * rest <= modulus:
        re, im = _first_octant(rest, modulus)
    else:
        im, re = _first_octant(modulus - rest, modulus)
    return [(re, im), (-im, re), (-re, -im), (im, -re)][quadrant]


@functools.lru_cache(maxsize=1 << 16)
def _first_octant(quarters: int, modulus: int) -> tuple[int, int]:
    sine = int(_context.ldexp(_context.sinpi(_context.mpf(quarters) / (2 * modulus)), PRECISION))
    return math.isqrt((1 << 2 * PRECISION) - sine * sine), sine
