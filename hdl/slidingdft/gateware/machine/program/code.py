"""The machine's language: blocks of sums of products, written out digit by digit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import zip_longest

from slidingdft.plan.machine.digits import split


class Index(Enum):
    """What is added to an address, to find one of several words."""

    NONE = 0
    RECORD = 1  # Counts the groups of all channels.
    GROUP = 2
    POINTER = 3


@dataclass(frozen=True, eq=False)
class Cell:
    """A digit in the RAM. One that is `kept` lasts; any other lives only while it is needed."""

    name: str
    kept: bool = False
    index: Index = Index.NONE


@dataclass(frozen=True)
class Constant:
    """A digit in the ROM: one of `values`, which `index` picks.

    With `behind`, the pointer is taken back by a quarter of its range.
    """

    values: tuple[int, ...]
    index: Index = Index.NONE
    behind: bool = False


@dataclass(frozen=True)
class Input:
    """Some bits of a signal from outside the datapath, from `offset` up."""

    name: str
    offset: int
    bits: int
    signed: bool


@dataclass(frozen=True)
class Output:
    """The digit at `place` of a register outside the datapath, in two's complement."""

    name: str
    place: int = 0


POINTER = Output("pointer")
"""The register that picks a row of a table."""
SNAPSHOT = "snapshot"
"""The input that gives the ring's next digit each time that it is read."""

Digit = Cell | Constant | Input | Output
Product = tuple[Digit, Digit]


@dataclass(frozen=True)
class Number:
    """Digits, the lowest first, whose unit is ``2**exponent``."""

    digits: tuple[Digit, ...]
    exponent: int = 0


@dataclass(frozen=True)
class Literal:
    """An integer times ``2**exponent`` that is known beforehand: one of `values`, by `index`."""

    values: tuple[int, ...]
    index: Index = Index.NONE
    exponent: int = 0


Term = tuple[Number, Number | Literal | int]
"""A product. Its first factor is in the RAM or an input, and its second in the RAM or known."""


@dataclass
class Column:
    """The products of a sum that have one weight.

    Attributes
    ----------
    target
        Where the column's digit goes, if it is not dropped.
    rounds
        Whether that digit counts as signed, so that its top bit is carried too.
    offered
        Whether that digit is also offered to the ring of snapshots.
    """

    target: Digit | None
    rounds: bool
    offered: bool = False
    products: list[Product] = field(default_factory=list)


Sum = list[Column]


class Block:
    """Sums that run one after the other, or in any order that gives the same results."""

    def __init__(self, digit_bits: int) -> None:
        self.digit_bits = digit_bits
        self.sums: list[Sum] = []
        self._negated: dict[Number, Number] = {}

    def total(
        self, into: Number, terms: Iterable[Term], floor: bool = False, offered: int = 0
    ) -> Number:
        """Add up `terms` exactly, round to the unit of `into`, and wrap to its digits.

        A half goes up, unless the sum is to be taken to its `floor`. So many of the leading
        digits are `offered` to the ring of snapshots.
        """
        placed = [one for term in terms for one in self._products(*term, into.exponent)]
        lowest = min([0, *(place for place, _, _ in placed)])
        columns = [Column(None, place == -1 and not floor) for place in range(lowest, 0)]
        columns += [Column(digit, isinstance(digit, Cell)) for digit in into.digits]
        for column in columns[len(columns) - offered :]:
            column.offered = True
        for place, first, second in placed:
            if place < len(into.digits):
                columns[place - lowest].products.append((first, second))
        self.sums.append(columns)
        self._negated.pop(into, None)
        return into

    def negated(self, number: Number) -> Number:
        """The negative of a number whose digits can hold that too. The datapath only adds."""
        if number not in self._negated:
            minus = temporary("negated", len(number.digits), number.exponent)
            self._negated[number] = self.total(minus, [(number, -1)])
        return self._negated[number]

    def leading(self, number: Number, digits: int) -> Number:
        """The top `digits` of a number, which are that number rounded."""
        dropped = len(number.digits) - digits
        return Number(number.digits[dropped:], number.exponent + dropped * self.digit_bits)

    def _products(
        self, first: Number, second: Number | Literal | int, exponent: int
    ) -> list[tuple[int, Digit, Digit]]:
        """Each product of two digits, with its place in a sum whose unit is ``2**exponent``."""
        second = Literal((second,)) if isinstance(second, int) else second
        base, shift = divmod(first.exponent + second.exponent - exponent, self.digit_bits)
        if isinstance(second, Literal):
            values = [value << shift for value in second.values]
            factors: Sequence[Digit] = constants(values, self.digit_bits, second.index)
        elif shift:
            raise ValueError(f"a product lies {shift} bits off the digits of its sum")
        else:
            factors = second.digits
        return [
            (base + i + j, a, b)
            for i, a in enumerate(first.digits)
            for j, b in enumerate(factors)
            if not isinstance(b, Constant) or any(b.values)
        ]


def constants(
    values: Iterable[int], digit_bits: int, index: Index, behind: bool = False
) -> tuple[Constant, ...]:
    """The digits of a list of integers. A digit that they all share needs no index."""
    places = zip_longest(*(split(value, digit_bits) for value in values), fillvalue=0)
    return tuple(
        Constant(digits, index, behind) if len(set(digits)) > 1 else Constant(digits[:1])
        for digits in places
    )


def temporary(name: str, digits: int, exponent: int = 0) -> Number:
    """A number that one sum writes and later ones read."""
    return Number(tuple(Cell(name) for _ in range(digits)), exponent)


def variable(name: str, digits: int, exponent: int = 0, index: Index = Index.NONE) -> Number:
    """A number that lasts from one run of a block to the next."""
    return Number(tuple(Cell(name, True, index) for _ in range(digits)), exponent)


def pieces(name: str, bits: int, signed: bool, digit_bits: int) -> list[Number]:
    """An input cut into parts that each fit a digit, and that add up to it."""
    parts, offset = [], 0
    while bits - offset > digit_bits - (not signed):
        parts.append(Number((Input(name, offset, digit_bits - 1, False),), offset))
        offset += digit_bits - 1
    return [*parts, Number((Input(name, offset, bits - offset, signed),), offset)]


def flag(name: str) -> Number:
    """An input that is 0 or 1."""
    return Number((Input(name, 0, 1, False),))


def snapshot(digits: int, exponent: int, digit_bits: int) -> Number:
    """The ring's next number. Its factor must be one digit, so that each digit is read once."""
    return Number((Input(SNAPSHOT, 0, digit_bits, True),) * digits, exponent)


def fetches(product: Product) -> bool:
    """Whether a product takes a digit from the ring of snapshots."""
    return isinstance(product[0], Input) and product[0].name == SNAPSHOT


def output(name: str, digits: int = 1, exponent: int = 0) -> Number:
    """A register outside the datapath."""
    return Number(tuple(Output(name, place) for place in range(digits)), exponent)
