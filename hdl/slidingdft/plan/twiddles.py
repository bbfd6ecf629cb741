"""The contents of twiddle ROMs: tables of points on the unit circle."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_BITS = 46
"""Tables are rounded from floats, which are good for this many fraction bits."""
MOST_FINE_BITS = 39
_MOST_TANGENT_BITS = 23  # Beyond this, a straight correction needs more than 1,024 entries.
_FEWEST_SECTOR_BITS = 4
LONGEST_TABLE = 1 << 17
"""The most points of the circle that are ever worked out one by one."""
LONGEST_UNFOLDED = 512
"""So many points fit one block RAM, which saves the clocks that folding takes."""
_SHORT_PERIOD = 8192


def largest_exact(size: int) -> int:
    """The largest modulus whose frequencies are built exactly. Whole and half bins always are."""
    return max(_SHORT_PERIOD, 2 * size)


@dataclass(frozen=True, eq=False)
class Table:
    """Cosines and sines with `bits` fraction bits, addressed by an angle.

    If `circle`, entry ``a`` stands for ``exp(2j * pi * a / modulus)`` and the entries have all
    the symmetries of the circle exactly. Otherwise they are a plain list.
    """

    cos: NDArray[np.int64]
    sin: NDArray[np.int64]
    bits: int
    circle: bool = True

    @classmethod
    def of_circle(cls, modulus: int, bits: int) -> "Table":
        """The table of `modulus` evenly spaced points."""
        bits = 0 if 4 % modulus == 0 else bits
        exact = _circle(modulus) * 2.0**bits
        return cls(np.rint(exact.real).astype(np.int64), np.rint(exact.imag).astype(np.int64), bits)

    @property
    def modulus(self) -> int:
        """The number of angles."""
        return len(self.cos)

    def points(self, angles: NDArray[Any]) -> list[NDArray[np.int64]]:
        """The cosines and the sines of `angles`."""
        return [self.cos.take(angles), self.sin.take(angles)]


@dataclass(frozen=True, eq=False)
class Sectors:
    """The points in the middle of equal sectors of the circle, with `bits` fraction bits.

    Only the first eighth is stored. An entry stands for itself plus half a unit, so inverting its
    bits negates it, and mirroring the eighth takes no adder.
    """

    cos: NDArray[np.int64]
    sin: NDArray[np.int64]
    bits: int

    @classmethod
    def of(cls, modulus: int, bits: int, radius: float) -> "Sectors":
        """Those of `modulus` sectors, which is a power of two, at a `radius` of at most 1."""
        angles = (np.arange(modulus // 8) + 0.5) * (math.tau / modulus)
        cos, sin = (
            np.floor(f(angles) * radius * 2.0**bits).astype(np.int64) for f in (np.cos, np.sin)
        )
        return cls(cos, sin, bits)

    @property
    def modulus(self) -> int:
        """The number of sectors."""
        return 8 * len(self.cos)

    def points(self, sectors: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        """The entries for the cosines and the sines of `sectors`."""
        quarter = np.concatenate([self.cos, self.sin[::-1]])
        cos = np.concatenate([quarter, ~quarter[::-1], ~quarter, quarter[::-1]])
        return [cos.take(sectors), cos.take(sectors - len(quarter))]


@dataclass(frozen=True, eq=False)
class FineTable:
    """Cosines and sines of a binary angle that has too many values to tabulate.

    The angle's top bits pick the middle ``c + js`` of a sector of the `coarse` table. The next
    `rest_bits`, less half a sector and times 2 pi, are the small angle ``e`` that remains, and the
    result is ``(c - e * s) + j * (s + e * c)``, rounded to `bits` fraction bits. That tangent
    leaves the circle, so it begins half as far inside. A `curved` table takes off
    ``(c + js) * e**2 / 2`` instead, and so does with far fewer sectors.

    Attributes
    ----------
    two_pi : int
        The factor for the rest, with `slope_bits` fraction bits.
    small_bits : int
        Fraction bits of ``e``.
    slope_bits : int
        Fraction bits of ``c`` and ``s`` where they multiply ``e``.
    square_cut : int
        Low bits of ``e`` that its square does without.
    """

    modulus: int
    bits: int
    coarse: Sectors
    rest_bits: int
    two_pi: int
    small_bits: int
    slope_bits: int
    curved: bool
    square_cut: int

    ERROR = 1.7
    """Bound on the error in LSBs: the last rounding 0.71, the next term 0.31, the angle's dropped
    bits 0.2, the coarse entry 0.18, and less than 0.3 from the correction's own roundings."""

    @classmethod
    def of(cls, modulus: int, bits: int) -> "FineTable":
        """The table for angles in ``1 / modulus`` turns, where `modulus` is a power of two."""
        curved = bits > _MOST_TANGENT_BITS
        coarse_bits = (bits + 7) // 3 if curved else max(bits // 2 + 2, _FEWEST_SECTOR_BITS)
        radius = 1 if curved else 1 - (math.pi / (1 << coarse_bits)) ** 2 / 4
        slope_bits = min(bits + 6 - coarse_bits, bits + 2)
        return cls(
            modulus,
            bits,
            Sectors.of(1 << coarse_bits, bits + 2, radius),
            rest_bits=bits + 5 - coarse_bits,
            two_pi=round(math.tau * 2**slope_bits),
            small_bits=bits + 3,
            slope_bits=slope_bits,
            curved=curved,
            square_cut=coarse_bits - 3,
        )

    def points(self, angles: NDArray[Any]) -> list[NDArray[np.int64]]:
        """The cosines and the sines of `angles`."""
        used = self.used_bits
        spare = (self.modulus - 1).bit_length() - used
        angles = (angles >> spare if spare >= 0 else angles << -spare).astype(np.int64)
        rest = angles % (1 << self.rest_bits) - (1 << self.rest_bits - 1)
        small = _rounded(rest * self.two_pi, used + self.slope_bits - self.small_bits)
        cos, sin = self.coarse.points((angles >> self.rest_bits) % self.coarse.modulus)

        # The coarse point is on the grid of its own bits, so the correction can be cut to it.
        cut = self.coarse.bits - self.slope_bits
        below = self.small_bits + self.slope_bits - self.coarse.bits
        c, s = cos >> cut, sin >> cut
        sag = _rounded((small >> self.square_cut) ** 2, self.sag_drop) if self.curved else 0
        half = 1 << below - 1  # That of the coarse entries.
        turned = (
            cos + (half - small * s - sag * c >> below),
            sin + (half + small * c - sag * s >> below),
        )
        return [_rounded(part, self.coarse.bits - self.bits) for part in turned]

    @property
    def used_bits(self) -> int:
        """The top bits of an angle that count."""
        return (self.coarse.modulus - 1).bit_length() + self.rest_bits

    @property
    def sag_drop(self) -> int:
        """The bits to round off the square of ``e`` to get ``e**2 / 2`` in the units of ``e``."""
        return self.small_bits - 2 * self.square_cut + 1


@dataclass(frozen=True, eq=False)
class ScaledTable:
    """A `FineTable` for any modulus. Equal angles give equal points, so sums still cancel.

    An angle without its low `cut` bits, times ``factor / 2**drop`` and rounded, is an angle of the
    `binary` table. It is off by at most one of that table's steps, as a truncated binary angle is,
    so `FineTable.ERROR` holds here too.

    Attributes
    ----------
    halved : bool
        Whether the second half of the circle is the first one negated. Opposite angles then give
        exactly opposite points, which a correction's roundings do not.
    """

    modulus: int
    binary: FineTable
    cut: int
    factor: int
    drop: int
    halved: bool

    @classmethod
    def of(cls, modulus: int, bits: int, halved: bool = False) -> "ScaledTable":
        """The table for angles in ``1 / modulus`` turns. To be `halved`, the modulus is even."""
        if halved and modulus % 2:
            raise ValueError(f"a circle of {modulus} points has no opposite ones")
        used = FineTable.of(1, bits).used_bits
        cut = max((modulus - 1).bit_length() - used - 3, 0)
        steps, largest = Fraction(1 << used, modulus), (modulus >> halved) - 1 >> cut

        def factor(drop: int) -> int:
            return round(steps * (1 << cut + drop))

        def error(drop: int) -> Fraction:
            missed = abs(Fraction(factor(drop), 1 << drop) - steps * (1 << cut))
            return largest * missed + steps * ((1 << cut) - 1)

        # The rounding takes the other half of the step.
        drop = next(drop for drop in count() if 2 * error(drop) <= 1)
        return cls(modulus, FineTable.of(1 << used, bits), cut, factor(drop), drop, halved)

    @property
    def bits(self) -> int:
        """The fraction bits of a point."""
        return self.binary.bits

    def points(self, angles: NDArray[Any]) -> list[NDArray[np.int64]]:
        """The cosines and the sines of `angles`."""
        span = self.modulus >> self.halved
        wide = self.modulus >> 62 or (span >> self.cut) * self.factor >> 62
        angles = angles.astype(object if wide else np.int64)
        product = (angles % span >> self.cut) * self.factor
        scaled = (product + (1 << self.drop >> 1) >> self.drop) % self.binary.modulus
        return [np.where(angles < span, part, -part) for part in self.binary.points(scaled)]


Twiddles = Table | FineTable | ScaledTable
"""Whatever gives the points of angles."""


def point_errors(table: Twiddles) -> NDArray[np.complex128]:
    """By how much the point of each angle is off. This takes time for every angle."""
    cos, sin = table.points(np.arange(table.modulus))
    return (cos + 1j * sin) / 2.0**table.bits - _circle(table.modulus)


def _rounded(x: NDArray[np.int64], drop: int) -> NDArray[np.int64]:
    return (x >> drop - 1) + 1 >> 1


def _circle(modulus: int) -> NDArray[np.complex128]:
    """Evenly spaced points, all computed from the first octant so that they are symmetric."""
    quadrant, rest = np.divmod(4 * np.arange(modulus), modulus)
    angle = np.minimum(rest, modulus - rest) * (np.pi / 2 / modulus)
    cos = np.cos(angle)
    sin = np.where(2 * rest == modulus, cos, np.sin(angle))
    points = np.where(2 * rest <= modulus, cos + 1j * sin, sin + 1j * cos)
    turned: NDArray[np.complex128] = points * np.array([1, 1j, -1, -1j])[quadrant]
    return turned
