"""Puts a block's sums in an order that keeps the multipliers busy, and cuts them into steps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

from .code import POINTER, Block, Cell, Constant, Digit, Index, Input, Product, Sum, fetches


class Start(Enum):
    """What a step adds its products to."""

    SAME = 0  # The accumulator.
    ZERO = 1
    CARRY = 2  # The accumulator without its low digit.
    ROUNDED_CARRY = 3  # The same, plus the top bit of that digit.


@dataclass(frozen=True)
class Step:
    """One turn of the datapath, after which the accumulator's low digit may go to `target`.

    Each multiplier has one of the `products`, or None. Those that work `ahead` have one of the next
    column, which counts a digit higher. That digit may be `offered` to the ring of snapshots too.
    """

    start: Start = Start.SAME
    products: tuple[Product | None, ...] = ()
    target: Digit | None = None
    ahead: tuple[int, ...] = ()
    offered: bool = False


def schedule(block: Block, products: int, latency: int) -> list[Step]:
    """The steps of a block, with up to so many `products` in each.

    A digit can be read `latency` steps after the step that completes it. Of the sums that may go
    next, the one that waits least is taken, and then the one on which most others wait.
    """
    after = _predecessors(block.sums)
    urgency = [0] * len(after)
    for number in reversed(range(len(after))):
        urgency[number] += len(list(_steps(block.sums[number], products, {}, 0))) + latency
        for earlier in after[number]:
            urgency[earlier] = max(urgency[earlier], urgency[number])

    steps: list[Step] = []
    ready: dict[Digit, int] = {}
    done: set[int] = set()
    while len(done) < len(after):
        tries = {
            number: list(_steps(block.sums[number], products, ready, len(steps)))
            for number, earlier in enumerate(after)
            if number not in done and earlier <= done
        }
        best = min(tries, key=lambda n: (tries[n].count(Step()), -urgency[n]))
        for step in tries[best]:
            if step.target:
                # The pointer is added to an address, a step before the memories see that.
                ready[step.target] = len(steps) + latency + (step.target == POINTER)
            steps.append(step)
        done.add(best)
    return steps


def _sources(product: Product) -> list[Digit]:
    """What must have been written for a product to be right."""
    indexed = isinstance(product[1], Constant) and product[1].index == Index.POINTER
    return [digit for digit in product if isinstance(digit, Cell)] + [POINTER] * indexed


def _predecessors(sums: list[Sum]) -> list[set[int]]:
    """For each sum, those that write what it reads, or that use what it overwrites.

    The ring of snapshots has no addresses, so the sums that use it keep their order.
    """
    writer: dict[Digit, int] = {}
    users: dict[Digit, set[int]] = {}
    found = []
    at_ring: set[int] = set()
    for number, columns in enumerate(sums):
        earlier: set[int] = set()
        for column in columns:
            for digit in (digit for product in column.products for digit in _sources(product)):
                if writer.get(digit) == number:
                    raise ValueError(f"a sum reads {digit} after it has overwritten it")
                earlier |= {writer.get(digit, number)}
                users.setdefault(digit, set()).add(number)
            if column.target:
                earlier |= users.get(column.target, set())
                writer[column.target], users[column.target] = number, {number}
        if any(column.offered or any(map(fetches, column.products)) for column in columns):
            earlier, at_ring = earlier | at_ring, {number}
        found.append(earlier - {number})
    return found


def _steps(columns: Sum, products: int, ready: Mapping[Digit, int], time: int) -> Iterator[Step]:
    """The steps of one sum from `time` on, with idle ones wherever it must wait for a digit."""
    left = [list(column.products) for column in columns] + [[]]

    def take(waiting: list[Product], lane: int) -> Product | None:
        # Only the first multiplier can take an input.
        for product in sorted(waiting, key=lambda one: not isinstance(one[0], Input)):
            suits = not (lane and isinstance(product[0], Input))
            # A fetch lies a word behind its step, and the first two words must do nothing.
            suits &= not (fetches(product) and time == 0)
            if suits and all(ready.get(digit, 0) <= time for digit in _sources(product)):
                waiting.remove(product)
                return product
        return None

    start = Start.ZERO
    for column, (own, later) in zip(columns, pairwise(left), strict=True):
        complete = False
        while not complete:
            taken = [take(own, lane) for lane in range(products)]
            ahead = []
            for lane in range(1, products):
                if not taken[lane] and (product := take(later, lane)):
                    taken[lane] = product
                    ahead.append(lane)
            time += 1
            complete = not own
            if complete or any(taken):
                target = column.target if complete else None
                yield Step(start, tuple(taken), target, tuple(ahead), complete and column.offered)
                start = Start.SAME
            else:
                yield Step()
        start = Start.ROUNDED_CARRY if column.rounds else Start.CARRY
