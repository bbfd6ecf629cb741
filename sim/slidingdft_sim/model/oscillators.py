"""The points that an oscillator's table gives."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.tables import FineTable, Oscillator, Table

from .fixed import Integers, rescale, round_products


class OscillatorModel:
    """Gives the cosine and sine of each slot's angle after any number of steps.

    Attributes
    ----------
    starts, steps : int array [slots]
    """

    def __init__(self, oscillator: Oscillator, slots: Any = slice(None)) -> None:
        self.table = oscillator.table
        kind = np.int64 if self.table.modulus < 1 << 63 else object
        self.starts = np.array(oscillator.starts, dtype=kind)[slots]
        self.steps = np.array(oscillator.steps, dtype=kind)[slots]

    def points(self, counts: NDArray[np.int64]) -> list[Integers]:
        """The cosines and the sines, each as [counts, slots]."""
        modulus = self.table.modulus
        if modulus & (modulus - 1):
            angles = (counts[:, None] % modulus * self.steps + self.starts) % modulus
        else:  # A product that wraps round in int64 keeps the bits that count.
            angles = (counts[:, None] * self.steps + self.starts) & (modulus - 1)
        return look_up(self.table, angles)


def look_up(table: Table | FineTable, angles: Integers) -> list[Integers]:
    """The cosines and sines of `angles`."""
    if isinstance(table, Table):
        return [table.cos.take(angles), table.sin.take(angles)]

    used = (table.coarse.modulus - 1).bit_length() + table.rest_bits
    spare = (table.modulus - 1).bit_length() - used
    angles = (angles >> spare if spare >= 0 else angles << -spare).astype(np.int64)
    nearest = (angles >> table.rest_bits - 1) + 1 >> 1
    rest = angles - (nearest << table.rest_bits)
    small = rescale(rest * table.two_pi, used + table.slope_bits - table.small_bits, 62)
    cos, sin = look_up(table.coarse, nearest % table.coarse.modulus)

    fraction = table.small_bits + table.slope_bits
    cut, lift = table.coarse.bits - table.slope_bits, np.int64(1 << fraction - table.coarse.bits)
    return [
        round_products(pairs, fraction + 2, fraction - table.bits, table.bits + 2)
        for pairs in ([(cos, lift), (-small, sin >> cut)], [(sin, lift), (small, cos >> cut)])
    ]
