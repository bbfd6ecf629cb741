"""From combinational statements to one expression for each net.

An ``always @*`` block could keep the statements, but stays X in Icarus until an input changes.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import pairwise

from .algebra import choice, constant, cut, join, literal, low_bits, negation, operation
from .statements import Assign, Branch, Statement, assignments
from .values import Expr, Net

_Run = tuple[Net, int]  # Bits that are always assigned together: their net, and the lowest.
_Write = tuple[Expr, Expr]  # A condition and a value. Of a list of them, the last that holds wins.
_ALWAYS: Expr = literal(1, 1)


def fold(body: list[Statement]) -> dict[Net, Expr]:
    """Give the value that `body` leaves on each net that it assigns."""
    ends: dict[Net, set[int]] = {}
    for assign in assignments(body):
        bits = ends.setdefault(assign.net, {0, assign.net.width})
        bits.update((assign.start, assign.start + assign.width))
    edges = {net: sorted(bits) for net, bits in ends.items()}
    first: list[Statement] = [
        Assign(net, 0, net.width, literal(net.init, net.width, net.signed)) for net in edges
    ]
    values = {run: _value(writes) for run, writes in _writes(first + body, edges).items()}
    return {
        net: values[net, 0]
        if len(bits) == 2
        else join(cut(values[net, start], 0, stop - start) for start, stop in pairwise(bits))
        for net, bits in edges.items()
    }


def _writes(body: Iterable[Statement], edges: dict[Net, list[int]]) -> dict[_Run, list[_Write]]:
    """Give what `body` writes to each run. Only the first write of each can be unconditional."""
    writes: dict[_Run, list[_Write]] = {}
    for statement in body:
        if isinstance(statement, Assign):
            bits, low = edges[statement.net], statement.start
            runs = bits[bisect_left(bits, low) : bisect_left(bits, low + statement.width) + 1]
            for start, stop in pairwise(runs):
                value = low_bits(statement.value, start - low, stop - start)
                writes[statement.net, start] = [(_ALWAYS, value)]
            continue
        bodies = (*(arm.body for arm in statement.arms), statement.otherwise)
        outcomes = [_writes(inner, edges) for inner in bodies]
        for run in dict.fromkeys(run for outcome in outcomes for run in outcome):
            for write in reversed([*_guarded(statement, [x.get(run, []) for x in outcomes])]):
                if constant(write[0]):
                    writes[run] = []
                writes.setdefault(run, []).append(write)
    return writes


def _guarded(statement: Branch, outcomes: list[list[_Write]]) -> Iterator[_Write]:
    """Give the writes of all the arms to one run, the winning one first."""
    unclaimed = _ALWAYS  # No earlier arm was taken that may have left the run alone.
    for arm, writes in zip([*statement.arms, None], outcomes, strict=True):
        if arm is None:
            taken = unclaimed
        else:  # No two arms of a case hold at once.
            taken = operation("&", _ALWAYS if statement.subject else unclaimed, arm.condition)
        if writes and constant(writes[0][0]):
            yield taken, _value(writes)
            continue
        yield from ((operation("&", taken, test), value) for test, value in reversed(writes))
        if arm:
            unclaimed = operation("&", unclaimed, negation(arm.condition))


def _value(writes: list[_Write]) -> Expr:
    return choice(reversed(writes[1:]), writes[0][1])
