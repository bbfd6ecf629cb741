"""Pieces of Verilog expressions, and the parentheses between them."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from .algebra import COMPARISONS

_ARITHMETIC = {"*", "+", "-"}
_ASSOCIATIVE = {"&", "|", "^", "&&", "||"}


class Phrase(NamedTuple):
    """An expression, with the width and signedness that Verilog gives it on its own.

    Attributes
    ----------
    operator
        The outermost one: ``unary``, ``?`` or a binary one. A primary has none.
    sealed
        Its surroundings can extend its result, but cannot change how that is worked out.
    """

    text: str
    width: int
    signed: bool = False
    operator: str = ""
    sealed: bool = True

    def within(self, outer: str, right: bool = False) -> str:
        """Give the text as an operand, in parentheses unless every reader knows the precedence."""
        inner = self.operator
        if outer == "unary":
            bare = not inner
        elif outer == "?":
            bare = inner != "?"
        else:
            bare = (
                inner in ("", "unary")
                or (inner == outer and outer in _ASSOCIATIVE)
                or (outer in ("+", "-") and (inner == "*" or (inner in _ARITHMETIC and not right)))
                or (outer in COMPARISONS and inner in _ARITHMETIC)
                or (outer in ("&&", "||") and inner in COMPARISONS)
            )
        return self.text if bare else f"({self.text})"

    def call(self, function: str) -> "Phrase":
        """Apply ``$signed`` or ``$unsigned``."""
        return Phrase(f"{function}({self.text})", self.width, function == "$signed")


def infix(a: Phrase, operator: str, b: Phrase) -> str:
    """Spell a binary operation."""
    return f"{a.within(operator)} {operator} {b.within(operator, right=True)}"


def number(value: int, width: int, signed: bool = False) -> Phrase:
    """A sized constant. Large numbers are more likely patterns of bits, and go in hexadecimal."""
    if width == 1 and not signed and value >= 0:
        return Phrase(f"1'b{value}", 1)
    digits = f"d{abs(value)}" if abs(value) < 1 << 20 else f"h{abs(value):x}"
    text = f"{width}'{'s' * signed}{digits}"
    if value < 0:
        return Phrase(f"-{text}", width, signed, "unary", sealed=False)
    return Phrase(text, width, signed)


def concatenation(parts: Iterable[Phrase]) -> Phrase:
    """Concatenate, the first part in the highest bits. Repeats become replications."""
    runs = [(part, len(list(run))) for part, run in groupby(parts)]
    texts = [part.text if count == 1 else f"{{{count}{{{part.text}}}}}" for part, count in runs]
    text = texts[0] if len(runs) == 1 and runs[0][1] > 1 else f"{{{', '.join(texts)}}}"
    return Phrase(text, sum(part.width * count for part, count in runs))


def select(name: str, start: int, width: int) -> str:
    """Spell some bits of a vector."""
    return f"{name}[{start}]" if width == 1 else f"{name}[{start + width - 1}:{start}]"
