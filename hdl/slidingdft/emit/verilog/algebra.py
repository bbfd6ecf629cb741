"""Making expressions, in the simplest form that has Amaranth's value and shape."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from .values import Bits, Choice, Cut, Expr, Join, Literal, Net, Operation

_SMALL = 12  # An expression of so few nodes is repeated for each slice that is taken of it.
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
COMPARISONS = frozenset(_OPPOSITES)
BITWISE = frozenset("&|^")
_FUNCTIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def literal(value: int, width: int, signed: bool = False) -> Literal:
    """A constant, wrapped to its shape."""
    value &= (1 << width) - 1
    if signed and width and value >> width - 1:
        value -= 1 << width
    return Literal(width, signed, (), value)


def whole(net: Net) -> Bits:
    """The value of a net."""
    return Bits(net.width, net.signed, (), net, 0)


def constant(value: Expr) -> int | None:
    """The value of an expression, if it is a constant."""
    return value.value if isinstance(value, Literal) else None


def common_shape(values: Sequence[Expr]) -> tuple[int, bool]:
    """The width and signedness that hold each of `values`."""
    signed = any(value.signed for value in values)
    return max(value.width + (signed and not value.signed) for value in values), signed


def cut(value: Expr, start: int, width: int, signed: bool = False) -> Expr:
    """Take `width` bits from `start` up. Beyond its own bits, `value` is extended."""
    if not width or isinstance(value, Literal):
        return literal((constant(value) or 0) >> start, width, signed)
    if (start, width, signed) == (0, value.width, value.signed):
        return value
    if start + width > value.width:
        inside = max(value.width - start, 0)
        fill = cut(value, value.width - 1, 1) if value.signed else literal(0, 1)
        return join([cut(value, start, inside), *[fill] * (width - inside)], signed)
    if isinstance(value, Bits | Cut):
        return replace(value, start=value.start + start, width=width, signed=signed)
    if isinstance(value, Join):
        return join(_parts(value, start, start + width), signed)
    if width < value.width and (inner := _cut_operands(value, start, width)):
        return cut(inner, 0, width, signed)
    return Cut(width, signed, (value,), start)


def low_bits(value: Expr, start: int, width: int) -> Expr:
    """Like `cut`, but leave the extension to the assignment that takes the result."""
    if start >= value.width:
        return cut(value, start, 1, value.signed)
    return cut(value, start, min(width, value.width - start), value.signed)


def _parts(value: Join, start: int, stop: int) -> Iterable[Expr]:
    index = bisect_right(value.starts, start) - 1
    while start < stop:
        part, end = value.operands[index], min(stop, value.starts[index + 1])
        yield (
            part
            if end - start == part.width
            else cut(part, start - value.starts[index], end - start)
        )
        start, index = end, index + 1


def _cut_operands(value: Expr, start: int, width: int) -> Expr | None:
    """Slice the operands in place of the result, where that is the same and stays short."""
    is_small = value.size <= _SMALL
    if isinstance(value, Choice):
        if is_small or all(isinstance(x, Bits | Join | Literal) for x in value.values):
            arms = [(condition, cut(x, start, width)) for condition, x in value.arms]
            return choice(arms, cut(value.operands[-1], start, width))
    elif isinstance(value, Operation) and value.operator in {*BITWISE, "~"} and is_small:
        return operation(value.operator, *(cut(x, start, width) for x in value.operands))
    return None


def join(values: Iterable[Expr], signed: bool = False) -> Expr:
    """Concatenate, the first value in the lowest bits."""
    parts: list[Expr] = []
    for value in values:
        for part in value.operands if isinstance(value, Join) else [value] * bool(value.width):
            if parts and (both := _merge(parts[-1], part)):
                parts[-1] = both
            else:
                parts.append(part)
    width = sum(part.width for part in parts)
    if len(parts) > 1:
        return Join(width, signed, tuple(parts))
    return cut(parts[0], 0, width, signed) if parts else literal(0, 0)


def _merge(low: Expr, high: Expr) -> Expr | None:
    width = low.width + high.width
    if isinstance(low, Literal) and isinstance(high, Literal):
        return literal(high.value << low.width | low.value % (1 << low.width), width)
    if isinstance(low, Bits) and isinstance(high, Bits) and low.net is high.net:
        adjacent = low.start + low.width == high.start
        return replace(low, width=width, signed=False) if adjacent else None
    return None


def choice(arms: Iterable[tuple[Expr, Expr]], default: Expr) -> Expr:
    """The value of the first arm whose one-bit condition holds, or else `default`."""
    arms = list(arms)
    width, signed = common_shape([default, *(value for _, value in arms)])
    possible = []
    for condition, value in arms:
        if constant(condition):
            default = value
            break
        if constant(condition) is None:
            possible.append((condition, value))
    while possible and _same(possible[-1][1], default):
        possible.pop()
    while possible and (width, signed) == (1, False) and (gate := _gate(*possible[-1], default)):
        default = gate
        possible.pop()
    if not possible:
        return cut(default, 0, width, signed)
    rest = default.operands if isinstance(default, Choice) else (default,)
    result = Choice(width, signed, (*(x for arm in possible for x in arm), *rest))
    # What was dropped may have been the widest, or the only one with a sign.
    result.width, result.signed = common_shape(result.values)
    return cut(result, 0, width, signed)


def _same(a: Expr, b: Expr) -> bool:
    return a is b or (constant(a) is not None and constant(a) == constant(b))


def _gate(condition: Expr, value: Expr, default: Expr) -> Expr | None:
    """A choice between two bits of which one is constant, as AND or OR."""
    if constant(value) is None:
        condition, value, default = negation(condition), default, value
    if constant(value) is None or isinstance(default, Choice) or default.size > _SMALL:
        return None
    if constant(value):
        return operation("|", condition, cut(default, 0, 1))
    return operation("&", negation(condition), cut(default, 0, 1))


def truth(value: Expr) -> Expr:
    """Whether any bit is set."""
    return operation("!=", value, literal(0, 1))


def negation(bit: Expr) -> Expr:
    """The opposite of an unsigned bit."""
    if isinstance(bit, Literal):
        return literal(~bit.value, 1)
    if isinstance(bit, Operation) and bit.operator == "!":
        return bit.operands[0]
    if isinstance(bit, Operation) and bit.operator in _OPPOSITES:
        return replace(bit, operator=_OPPOSITES[bit.operator])
    return Operation(1, False, (bit,), "!")


def part(value: Expr, offset: Expr, width: int, stride: int) -> Expr:
    """The `width` bits that start at ``offset * stride``."""
    highest = ((1 << offset.width) - 1) * stride
    if stride > 1:
        offset = operation("*", offset, literal(stride, stride.bit_length()))
    if isinstance(offset, Literal):
        return cut(value, offset.value, width)
    # Past the end, Verilog would give X.
    if 0 < width <= value.width - highest and not isinstance(value, Literal):
        return Operation(width, False, (value, offset), "[]")
    return cut(operation(">>", value, offset), 0, width)


def operation(name: str, *operands: Expr) -> Expr:
    """Apply an operator other than ``[]``."""
    if len(operands) == 1:
        return _unary(name, operands[0])
    a, b = operands
    name = {"&&": "&", "||": "|"}.get(name, name)
    width, signed = _shape(name, a, b)
    x, y = constant(a), constant(b)
    if x is not None and y is not None:
        return literal(int(_FUNCTIONS[name](x, y)), width, signed)
    if not width:
        return literal(0, 0)
    if name in ("<<", ">>") and y == 0:
        return cut(a, 0, width, signed)
    if name in COMPARISONS and (outcome := _foregone(name, a, b)) is not None:
        return literal(outcome, 1)
    if common_shape(operands) == (1, False) and (simpler := _on_bits(name, a, b)):
        return simpler
    return Operation(width, signed, operands, name)


def _shape(name: str, a: Expr, b: Expr) -> tuple[int, bool]:
    width, signed = common_shape([a, b])
    if name in COMPARISONS:
        return 1, False
    if name in BITWISE:
        return width, signed
    if name in ("+", "-"):
        return width + 1, signed or name == "-"
    if name == "*":
        return a.width + b.width, signed
    if name in ("<<", ">>"):
        return a.width + ((1 << b.width) - 1) * (name == "<<"), a.signed
    raise NotImplementedError(f"the operator {name} cannot be written as Verilog")


def _foregone(name: str, a: Expr, b: Expr) -> int | None:
    """The outcome of a comparison with a constant, if the other side's shape settles it."""
    x, y = constant(a), constant(b)
    if x is None and y is None:
        return None
    other = a if x is None else b
    lowest = -(1 << other.width - 1) if other.signed else 0
    highest = lowest + (1 << other.width) - 1
    telling = lowest, highest, min(max(x or y or 0, lowest), highest)
    outcomes = {_FUNCTIONS[name](n if x is None else x, n if y is None else y) for n in telling}
    return int(outcomes.pop()) if len(outcomes) == 1 else None


def _on_bits(name: str, a: Expr, b: Expr) -> Expr | None:
    """Logic on two unsigned bits, without its constants."""
    if name not in BITWISE | COMPARISONS:
        return None
    x, y, function = constant(a), constant(b), _FUNCTIONS[name]
    if x is None and y is None:
        return Operation(1, False, (a, b), name * 2) if name in ("&", "|") else None
    low, high = (int(function(n if x is None else x, n if y is None else y)) for n in (0, 1))
    other = a if x is None else b
    return literal(low, 1) if low == high else other if high else negation(other)


def _unary(name: str, a: Expr) -> Expr:
    x = constant(a)
    if name == "-":
        return (
            Operation(a.width + 1, True, (a,), name)
            if x is None
            else literal(-x, a.width + 1, True)
        )
    if name in ("~", "!"):
        if x is not None:
            return literal(~x, a.width, a.signed)
        if (a.width, a.signed) == (1, False):
            return negation(a)
        return Operation(a.width, a.signed, (a,), "~")
    if x is not None:
        ones = (x % (1 << a.width)).bit_count()
        return literal(ones == a.width if name == "all" else ones, 1)
    return cut(a, 0, 1) if a.width == 1 else Operation(1, False, (a,), name)
