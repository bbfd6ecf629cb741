"""Multiplexers in a pipeline."""

import operator
from collections.abc import Sequence
from functools import reduce

from amaranth.hdl import Const, Mux, Value

from .pipeline import Pipeline, Wire, numbered

_WAYS = 4  # So many inputs take no longer than an adder.


def select(pipe: Pipeline, name: str, index: Wire, options: Sequence[Wire]) -> Wire:
    """``options[index]``, with a register after every four ways. A constant index costs nothing."""
    if index.constant is not None or len(options) == 1 or not len(index.value):
        return options[index.constant or 0]
    options = options[: 1 << len(index.value)]
    groups = [options[start : start + _WAYS] for start in range(0, len(options), _WAYS)]
    chosen = [
        pipe.step(numbered(name, n, len(groups)), _indexed, index, *group)
        if group[1:]
        else group[0]
        for n, group in enumerate(groups)
    ]
    return select(pipe, name, index.view(lambda value: value[2:], "top"), chosen)


def one_hot(cases: Sequence[tuple[Value, Value | int]]) -> Value:
    """The value whose flag is set, of which there is one at most; zero if there is none.

    Values that read alike share a gate, so different signals among them must have different names.
    """
    flags: dict[str, tuple[list[Value], Value]] = {}
    for flag, case in cases:
        value = Value.cast(case)
        if len(value) and not (isinstance(value, Const) and value.value == 0):
            flags.setdefault(repr(value), ([], value))[0].append(flag)
    terms = [Mux(reduce(operator.or_, of), value, 0) for of, value in flags.values()]
    return Value.cast(reduce(operator.or_, terms)) if terms else Const(0)


def _indexed(index: Value, *options: Value) -> Value:
    if len(options) == 1:
        return options[0]
    bit = (len(options) - 1).bit_length() - 1
    return Mux(
        index[bit], _indexed(index, *options[1 << bit :]), _indexed(index, *options[: 1 << bit])
    )
