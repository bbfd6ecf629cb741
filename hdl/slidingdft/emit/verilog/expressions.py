"""Spelling expressions so that Verilog's rules for width and sign give Amaranth's exact results.

Verilog extends all the leaves of a tree of arithmetic to one width, by sign only if they are all
signed, and works in that width. The low bits of sums, products and bitwise operations depend only
on the low bits of their operands, so such *open* nodes can be written as they are, provided that
each leaf is extended in the right way. Any other node is a leaf: it is written so that it has
exactly its own width, with a helper wire if there is no other way.
"""

from typing import NamedTuple

from .algebra import BITWISE, COMPARISONS, common_shape, constant, cut, literal
from .phrases import Phrase, concatenation, infix, number, select
from .symbols import Symbols
from .values import Bits, Choice, Cut, Expr, Join, Literal, Net, Operation, Word

_LARGEST_PLAIN = 1 << 20


class _Context(NamedTuple):
    """The low `bits` must be right. If `exact`, Verilog must work in just that width and sign."""

    bits: int
    signed: bool = False
    exact: bool = False


class Speller:
    """Spells the expressions of one module."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols

    def assigned(self, value: Expr, width: int, net: Net | None = None) -> str:
        """Spell the right side of an assignment to `width` bits, which may be all of `net`."""
        if isinstance(value, Literal):
            value = literal(value.value, width, net.signed if net else value.signed)
            state = net and self._symbols.state(net, value.value)
            return state or plain_number(value.value, width)
        return self._tree(value, width).text

    def defined(self, value: Expr) -> str:
        """Spell the right side of a helper wire."""
        if self._inside(value, _Context(value.width)) is None:
            return self._closed(value).text
        return self._tree(value, value.width, unfold=True).text

    def alone(self, value: Expr) -> Phrase:
        """Spell a value so that, on its own, it has the right width and bits."""
        if isinstance(value, Literal):
            return number(value.value % (1 << value.width), max(value.width, 1))
        if not self._symbols.is_shared(value):
            if self._inside(value, _Context(value.width)) is None:
                return self._closed(value)
            phrase = self._tree(value, value.width)
            if phrase.width == value.width:
                return phrase
        return Phrase(self._symbols.helper(value), value.width, value.signed)

    def index(self, value: Expr) -> Phrase:
        """Spell an address, an offset, the amount of a shift or the subject of a case."""
        if isinstance(value, Literal):
            return Phrase(plain_number(value.value, value.width + 1), value.width)
        phrase = self.alone(value)
        # A case's labels would make a bare sum unsigned, and in an index Icarus keeps its carry.
        return phrase.call("$unsigned") if phrase.signed or not phrase.sealed else phrase

    def _inside(self, value: Expr, context: _Context) -> tuple[Expr, ...] | None:
        """Give the operands that share the context of an open node, or None for a leaf."""
        if isinstance(value, Choice):
            return value.values
        if isinstance(value, Operation) and value.operator in BITWISE:
            return value.operands
        if isinstance(value, Operation) and value.operator == "~":
            return value.operands if value.signed or value.width >= context.bits else None
        if context.exact:
            # Only a constant, which is written in full width, makes room for a carry.
            adds = isinstance(value, Operation) and value.operator in ("+", "-")
            roomy = adds and any(isinstance(x, Literal) for x in value.operands)
            return value.operands if roomy else None
        if isinstance(value, Operation) and value.operator in ("+", "-", "*", "<<"):
            return value.operands[:1] if value.operator == "<<" else value.operands
        if isinstance(value, Cut) and not value.start and value.width >= context.bits:
            return value.operands
        if isinstance(value, Join) and value.signed and len(value.operands) == 2:
            zeros, top = value.operands
            if constant(zeros) == 0 and isinstance(top, Bits) and value.width < context.bits:
                return (cut(top, 0, top.width, signed=True),)
        return None

    def _tree(self, root: Expr, bits: int, unfold: bool = False) -> Phrase:
        """Spell a tree whose low `bits` are wanted. With `unfold`, do so even if it is shared."""
        context, leaves, pending = _Context(bits), [], [root]
        while pending:
            node = pending.pop()
            shared = self._symbols.is_shared(node) and not (unfold and node is root)
            inside = None if shared else self._inside(node, context)
            pending += inside or ()
            if inside is None and not isinstance(node, Literal):
                leaves.append(node)
        signed = any(leaf.signed and leaf.width < bits for leaf in leaves) or (
            bool(leaves) and all(_is_signed_net(leaf) for leaf in leaves)
        )
        return self._spell(root, _Context(bits, signed), unfold)

    def _spell(self, value: Expr, context: _Context, unfold: bool = False) -> Phrase:
        if isinstance(value, Literal):
            fits = context.bits > 1 and -(1 << context.bits - 1) <= value.value < 0
            wrapped = literal(value.value, context.bits, context.signed or fits)
            return number(wrapped.value, context.bits, context.signed)
        shared = self._symbols.is_shared(value) and not unfold
        inside = None if shared else self._inside(value, context)
        if inside is None:
            return self._leaf(value, context)
        operator = value.operator if isinstance(value, Operation) else ""
        parts = [
            _factor(x.value, context)
            if operator == "*" and isinstance(x, Literal)
            else self._spell(x, context)
            for x in inside
        ]
        if isinstance(value, Cut):
            return parts[0]
        if isinstance(value, Choice):
            operator = "?"
            arms = (
                f"{self.alone(condition).within('?')} ? {part.within('?')} : "
                for (condition, _), part in zip(value.arms, parts, strict=False)
            )
            text = "".join(arms) + parts[-1].text
        elif isinstance(value, Join) or operator == "<<":
            amount = value.operands[1] if operator else literal(value.operands[0].width, 32)
            operator = "<<<" if context.signed else "<<"
            text = infix(parts[0], operator, self.index(amount))
        elif len(parts) == 1:
            text, operator = operator + parts[0].within("unary"), "unary"
        else:
            text = infix(parts[0], operator, parts[1])
        width, signed = max(part.width for part in parts), all(part.signed for part in parts)
        return Phrase(text, width, signed, operator, sealed=False)

    def _leaf(self, value: Expr, context: _Context) -> Phrase:
        phrase = self.alone(value)
        unextended = value.width >= context.bits and not context.exact
        if context.signed:
            if not value.signed and not unextended:
                return concatenation([number(0, 1), phrase]).call("$signed")
            return phrase if phrase.signed and phrase.sealed else phrase.call("$signed")
        if phrase.sealed and (unextended or not phrase.signed):
            return phrase
        return phrase.call("$unsigned")

    def _closed(self, value: Expr) -> Phrase:
        """Spell a node that is never open."""
        if isinstance(value, Bits):
            name = self._symbols.names[value.net]
            if value.is_whole:
                return Phrase(name, value.width, value.net.signed)
            return Phrase(select(name, value.start, value.width), value.width)
        if isinstance(value, Word):
            address = self.index(value.operands[0])
            return Phrase(f"{self._symbols.names[value.net]}[{address.text}]", value.width)
        if isinstance(value, Cut):
            name = self._symbols.helper(value.operands[0])
            return Phrase(select(name, value.start, value.width), value.width)
        if isinstance(value, Join):
            return concatenation(self.alone(part) for part in reversed(value.operands))
        assert isinstance(value, Operation)
        operator, a, b = value.operator, value.operands[0], value.operands[-1]
        if operator in COMPARISONS:
            context = _Context(*common_shape([a, b]), exact=True)
            right = self._state(a, b) or self._spell(b, context)
            return Phrase(infix(self._spell(a, context), operator, right), 1, False, operator)
        if operator in ("&&", "||"):
            return Phrase(infix(self.alone(a), operator, self.alone(b)), 1, False, operator)
        if operator == ">>":
            operator = ">>>" if a.signed else ">>"
            shifted = self._leaf(a, _Context(a.width, a.signed, exact=True))
            text = infix(shifted, operator, self.index(b))
            return Phrase(text, a.width, a.signed, operator, sealed=not a.signed)
        if operator == "[]":
            is_net = isinstance(a, Bits) and a.is_whole
            name = self.alone(a).text if is_net else self._symbols.helper(a)
            span = f" +: {value.width}" if value.width > 1 else ""
            return Phrase(f"{name}[{self.index(b).within('?')}{span}]", value.width)
        sign = {"!": "!", "all": "&", "parity": "^"}[operator]
        kind = "unary" if operator == "!" else operator
        return Phrase(sign + self.alone(a).within("unary"), 1, False, kind)

    def _state(self, subject: Expr, value: Expr) -> Phrase | None:
        """The name of a state that a net is compared with."""
        if subject.signed or value.signed or value.width > subject.width:
            return None
        if isinstance(subject, Bits) and subject.is_whole and isinstance(value, Literal):
            name = self._symbols.state(subject.net, value.value)
            return Phrase(name, subject.width) if name else None
        return None


def plain_number(value: int, width: int) -> str:
    """Spell a constant that is assigned to `width` bits, without a size if it is small."""
    return str(value) if abs(value) < _LARGEST_PLAIN else number(value, width).text


def _factor(value: int, context: _Context) -> Phrase:
    """A constant factor is no wider than it must be, lest synthesis spend a wider multiplier."""
    return number(value, max(abs(value).bit_length() + context.signed, 1), context.signed)


def _is_signed_net(value: Expr) -> bool:
    return isinstance(value, Bits) and value.is_whole and value.net.signed and value.signed
