"""The network of butterflies."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from amaranth.hdl import Const
from numpy.typing import NDArray

from slidingdft.gateware.lib.arithmetic import Arithmetic, Sum
from slidingdft.gateware.lib.layouts import parts
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, Wire
from slidingdft.plan.engines.osdft import OsdftPlan, Stage

from .lines import DelayLines

_TABLE_BITS = 4  # A table with so many address bits is one LUT for each bit of its word.
_MOST_TABLES = 3  # Beyond that, the operand is cut up for several multipliers.


@dataclass(frozen=True, eq=False)
class _Node:
    """A real number in the network: `wire`, shifted left by `shift`.

    `past` holds the wire's values for the initial samples, in the order of their ticks.
    """

    wire: Wire
    shift: int
    past: NDArray[Any]


@dataclass(frozen=True)
class _Real:
    """A node or its negation, which costs nothing. Without a node, zero."""

    node: _Node | None = None
    sign: int = 0

    @property
    def label(self) -> str:
        return self.node.wire.label if self.node else ""

    def __neg__(self) -> "_Real":
        return _Real(self.node, -self.sign)


_Complex = tuple[_Real, _Real]


class Network:
    """Builds what the bins that are asked for need, and nothing twice.

    Asking twice for a sum, a product or a delay gives the same node. That is how the butterflies
    of bins k and k + N/2 share a product, and how real input halves the network.
    """

    def __init__(self, pipe: Arithmetic, plan: OsdftPlan, valid: Wire, sample: Any) -> None:
        samples = plan.job.samples
        self._pipe, self._samples, self._plan = pipe, samples, plan
        self._lines = DelayLines(pipe, valid)
        self.products = 0
        size, bits = samples.size, plan.state.bits
        self._stages = [*plan.stages, Stage(size // 2, bits - 1), Stage(size // 4, bits)]
        self._value = functools.cache(self._butterfly)
        self._sums: dict[tuple[_Node, _Node, int, int], _Node] = {}
        self._scaled = functools.cache(self._new_scaled)
        self._rotated = functools.cache(self._new_rotated)
        self._delayed = functools.cache(self._new_delayed)

        count = samples.parts
        initial = np.zeros((0, count)) if samples.initial is None else samples.initial
        pasts = initial.reshape(-1, count).T.astype(object)
        # Memories are read ahead of the values that they meet.
        wires = [pipe.delay(wire, LOOKUP_LATENCY) for wire in parts(sample, "sample")[:count]]
        wires = [
            replace(wire, name=name) for wire, name in zip(wires, ("x_re", "x_im"), strict=False)
        ]
        nodes = [_Node(w, -plan.state.exponent, p) for w, p in zip(wires, pasts, strict=True)]
        self._sample = _Real(nodes[0], 1), _Real(nodes[1], 1) if count == 2 else _Real()

    def bin(self, k: int) -> tuple[Wire, Wire]:
        """The parts of X[k], in the format of the plan's state."""
        terms = map(_terms, self._value(len(self._stages), k))
        return self._pipe.totals(f"bin{k}", terms, self._plan.state.bits)

    def _butterfly(self, depth: int, k: int) -> _Complex:
        """The value for bin k after `depth` stages."""
        if depth == 0:
            return self._sample
        stage, size = self._stages[depth - 1], self._samples.size
        angle = stage.span * k % size
        if not self._samples.complex and k > size // 2:
            re, im = self._value(depth, size - k)
            return re, -im
        if not self._samples.complex and angle % (size // 4) and angle % (size // 2) > size // 4:
            re, im = self._turn(self._value(depth - 1, size - k), -angle % size, stage)
            turned = re, -im
        else:
            turned = self._turn(self._value(depth - 1, k), angle, stage)
        re, im = (
            self._add(
                f"span{stage.span}_k{k}_{part}", self._delay(old, stage.span), new, stage.bits
            )
            for part, old, new in zip(("re", "im"), self._value(depth - 1, k), turned, strict=True)
        )
        return re, im

    def _turn(self, x: _Complex, angle: int, stage: Stage) -> _Complex:
        """``x * W**-angle``. Quarter turns are only wiring, and come after the rounding."""
        quarters, rest = divmod(angle, self._samples.size // 4)
        re, im = self._rotated(x, rest, stage.bits) if rest else x
        for _ in range(quarters):
            re, im = im, -re
        return re, im

    def _new_rotated(self, x: _Complex, angle: int, bits: int) -> _Complex:
        (a, b), (cos, sin) = x, self._plan.twiddles[angle]
        name = a.label or b.label
        both = self._add(f"{name}_plus_im", a, b, bits)
        if 8 * angle == self._samples.size:
            apart = self._add(f"{name}_minus_im", a, -b, bits)
            return self._scaled(both, cos, bits), -self._scaled(apart, cos, bits)
        shared, shared_past = self._product(both, cos)
        shared = Sum.of(self._pipe.total(f"{name}_w{angle}_shared", shared))
        of_b, b_past = self._product(b, sin - cos)
        of_a, a_past = self._product(a, sin + cos)
        return (
            self._round(f"{name}_w{angle}_re", shared + of_b, shared_past + b_past, bits),
            self._round(f"{name}_w{angle}_im", shared - of_a, shared_past - a_past, bits),
        )

    def _new_scaled(self, x: _Real, factor: int, bits: int) -> _Real:
        return self._round(f"{x.label}_eighth_turn", *self._product(x, factor), bits)

    def _product(self, x: _Real, factor: int) -> tuple[Sum, Any]:
        """The exact product, and its past."""
        if x.node is None or factor == 0:
            return Sum(), 0
        self.products += 1
        sign = x.sign if factor > 0 else -x.sign
        terms = self._times(x.node.wire, abs(factor))
        return terms * sign << x.node.shift, (x.node.past << x.node.shift) * (x.sign * factor)

    def _times(self, wire: Wire, factor: int) -> Sum:
        """``wire * factor``. Low bits that do not fit a multiplier are looked up in tables."""
        pipe, terms = self._pipe, Sum()
        low = max(len(wire.value) - pipe.target.wide, 0)
        if low > _MOST_TABLES * _TABLE_BITS:
            low = 0
        for shift in range(0, low, _TABLE_BITS):
            digit = Wire(
                wire.value[shift : min(shift + _TABLE_BITS, low)],
                wire.time,
                name=f"{wire.label}_bits{shift}",
            )
            multiples = [n * factor for n in range(1 << len(digit.value))]
            terms += (
                Sum.of(*pipe.lookup(f"{wire.label}_bits{shift}_times_{factor}", digit, multiples))
                << shift
            )
        top = wire.view(lambda value: value.shift_right(low), "top" if low else "")
        return terms + (pipe.product(top, Wire(Const(factor))) << low)

    def _round(self, name: str, terms: Sum, past: Any, bits: int) -> _Real:
        if not terms.terms:
            return _Real()
        drop = self._plan.coefficient_fraction
        # A product is smaller than its butterfly's result, but not always by a whole bit.
        wire = self._pipe.total(name, terms, bits, drop)
        return _Real(_Node(wire, 0, past + (1 << drop >> 1) >> drop), 1)

    def _add(self, name: str, a: _Real, b: _Real, bits: int) -> _Real:
        if a.node is None or b.node is None:
            return b if a.node is None else a
        key = a.node, b.node, a.sign * b.sign, bits
        if key not in self._sums:
            self._sums[key] = self._new_sum(name, *key)
        return _Real(self._sums[key], a.sign)

    def _new_sum(self, name: str, a: _Node, b: _Node, sign: int, bits: int) -> _Node:
        shift = min(a.shift, b.shift)
        terms = (Sum.of(a.wire) << a.shift - shift) + (Sum.of(b.wire) * sign << b.shift - shift)
        past = (a.past << a.shift - shift) + (b.past << b.shift - shift) * sign
        return _Node(self._pipe.total(name, terms, bits - shift), shift, past)

    def _delay(self, x: _Real, span: int) -> _Real:
        return x if x.node is None else _Real(self._delayed(x.node, span), x.sign)

    def _new_delayed(self, x: _Node, span: int) -> _Node:
        depth = span * self._samples.channels
        wire = self._lines.delay(x.wire, list(x.past[-depth:]) or [0] * depth)
        past = np.concatenate([np.zeros(depth, object), x.past])[: len(x.past)]
        return _Node(wire, x.shift, past)


def _terms(x: _Real) -> Sum:
    return Sum() if x.node is None else Sum.of(x.node.wire) * x.sign << x.node.shift
