"""The choice between a table of every angle and a coarse one with a correction.

The smaller one is taken, with multipliers and logic counted as the ROM that an FPGA has beside
them. The rates are the same for every device, as the choice changes the lowest output bits.
"""

import math

from .twiddles import (
    LONGEST_TABLE,
    LONGEST_UNFOLDED,
    MOST_FINE_BITS,
    FineTable,
    ScaledTable,
    Table,
    Twiddles,
)

_MULTIPLIER = 24 << 10  # Bits of block RAM for each multiplier: the parts have 15 to 36 kbit.
_LOGIC = 1 << 10  # The same for the adders of one fraction bit: about 25 LUTs.
_OPERAND, _PIECE = 21, 17  # The bits that one 18-bit multiplier takes, and that another one adds.


def smallest_table(modulus: int, bits: int, opposite: bool = False) -> Twiddles:
    """The table of `modulus` evenly spaced points with `bits` fraction bits.

    If `opposite`, the points half a turn apart are exactly each other's negatives.
    """
    if modulus <= LONGEST_TABLE and (bits > MOST_FINE_BITS or _rom(modulus, bits) <= _MULTIPLIER):
        return Table.of_circle(modulus, bits)
    fine, binary = FineTable.of(modulus, bits), modulus.bit_count() == 1
    corrected = 2 * len(fine.coarse.cos) * fine.coarse.bits + _MULTIPLIER * multipliers(fine)
    corrected += _LOGIC * bits * (1 if binary else 2)
    if modulus <= LONGEST_TABLE and _rom(modulus, bits) <= corrected:
        return Table.of_circle(modulus, bits)
    return fine if binary and not opposite else ScaledTable.of(modulus, bits, opposite)


def multipliers(table: FineTable) -> int:
    """About how many 18-bit multipliers a correction takes."""

    def pieces(bits: int) -> int:
        return 1 + max(math.ceil((bits - _OPERAND) / _PIECE), 0)

    small, slope = table.rest_bits + 2, pieces(table.slope_bits + 2)
    if not table.curved:
        return 2 * pieces(small) * slope
    top = small - table.square_cut
    return 2 * (pieces(small) + pieces(2 * top - table.sag_drop)) * slope + pieces(top) ** 2


def _rom(modulus: int, bits: int) -> int:
    """The bits of a full table, which stores a half, a quarter or an eighth of a long circle."""
    entries = modulus if modulus <= LONGEST_UNFOLDED else modulus // (2 * math.gcd(modulus, 4)) + 1
    return entries * 2 * (bits + 1)
