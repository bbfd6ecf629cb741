"""Numbers that count the arithmetic done with them.

An algorithm is written once, with NumPy's operators. On arrays of floats it is quick. On object
arrays of `Counted` it gives the same values, and adds up its real operations as it goes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]
Lift = Callable[[Values], Values]
"""Turns an array of floats into the numbers to compute with: `np.asarray` or `Tally.lift`."""

_POWERS_OF_J = np.array([1, 1j, -1, -1j])


class Operations(NamedTuple):
    """Real multiplications, and real additions or subtractions."""

    multiplications: float
    additions: float


@dataclass
class Tally:
    """The real operations done so far with the numbers that `lift` made."""

    multiplications: int = 0
    additions: int = 0

    def lift(self, values: Values) -> Values:
        """Wrap each value, so that its arithmetic is counted here."""
        return _each(lambda value: Counted(value, self), values)

    def take(self, per: int = 1) -> Operations:
        """Give the counts, divided by `per`, and start again from zero."""
        counts = Operations(self.multiplications / per, self.additions / per)
        self.multiplications = self.additions = 0
        return counts


class Counted:
    """A real or complex number. What an operation costs depends on types, never on values."""

    def __init__(self, value: complex, tally: Tally) -> None:
        self.value, self.tally = value, tally

    def __add__(self, other: "Counted | complex") -> "Counted":
        value = _plain(other)
        self.tally.additions += min(_parts(self.value), _parts(value))
        return Counted(self.value + value, self.tally)

    def __sub__(self, other: "Counted | complex") -> "Counted":
        return self + -other

    def __rsub__(self, other: complex) -> "Counted":
        return -self + other

    def __mul__(self, other: "Counted | complex") -> "Counted":
        value = _plain(other)
        products = _parts(self.value) * _parts(value)
        self.tally.multiplications += products
        self.tally.additions += 2 if products == 4 else 0
        return Counted(self.value * value, self.tally)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Counted":
        return Counted(-self.value, self.tally)

    def conjugate(self) -> "Counted":
        """Negate the imaginary part, at no cost."""
        return Counted(self.value.conjugate(), self.tally)

    def __complex__(self) -> complex:
        return complex(self.value)


def quarter_turns(turns: int | NDArray[np.integer]) -> Callable[[Values], Values]:
    """Make the function that multiplies by ``1j**turns``, which only swaps and negates parts."""
    factors = _POWERS_OF_J[np.asarray(turns) % 4]

    def turn(values: Values) -> Values:
        if values.dtype == object:
            return _each(lambda z, factor: Counted(z.value * factor, z.tally), values, factors)
        turned: Values = values * factors
        return turned

    return turn


def split(values: Values) -> tuple[Values, Values]:
    """Give the real and the imaginary parts."""
    if values.dtype != object:
        return values.real, values.imag
    return (
        _each(lambda z: Counted(z.value.real, z.tally), values),
        _each(lambda z: Counted(z.value.imag, z.tally), values),
    )


def join(re: Values, im: Values) -> Values:
    """Make complex numbers from their parts."""
    if re.dtype == object:
        return _each(lambda a, b: Counted(complex(a.value, b.value), a.tally), re, im)
    return re + 1j * im


def _each(function: Callable[..., Counted], *arrays: Any) -> Values:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def _plain(number: Counted | complex) -> complex:
    return number.value if isinstance(number, Counted) else number


def _parts(value: complex) -> int:
    return 2 if isinstance(value, complex) else 1
