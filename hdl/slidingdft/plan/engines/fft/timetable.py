"""The order of the passes in a round, and their places in a lane's memory.

A *job* is one frame of one channel, and a *round* runs every pass once. A pass that is shorter than
the butterfly's pipeline makes the next one wait. That wait is filled with passes of earlier jobs:
a pass with a *lag* of 1 works on the job that began a round before.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from .program import Program

_TOLERANCE = 16  # A lag, with its latency and memory, must save more than one part in so many.


@dataclass(frozen=True)
class Turn:
    """A stretch of a round: the pass with this `number` and `lag`, or a wait if that is None."""

    ticks: int
    number: int | None = None
    lag: int = 0


@dataclass(frozen=True)
class Timetable:
    """The `turns` of a round, which begins with the first pass."""

    turns: tuple[Turn, ...]

    @classmethod
    def of(cls, program: Program, loop: int, least: int, enough: int) -> "Timetable":
        """The timetable with the least lag, among those that are nearly the shortest.

        Parameters
        ----------
        loop
            The ticks from reading a butterfly's operands until its results can be read.
        least
            The fewest ticks of a round.
        enough
            A round of fewer ticks gains nothing, because the samples come no faster.
        """
        count = len(program.passes)
        needs = [loop + program.lead(number) for number in range(1, count)]
        ways = product((False, True), _orders(count))
        tried = [cls._in_order(program, order, needs, least, early) for early, order in ways]
        best = max(min(one.ticks for one in tried), enough)
        allowed = best + best // _TOLERANCE if best > enough else best
        near = (one for one in tried if one.ticks <= allowed)
        return min(near, key=lambda one: (one.lag, one.ticks))

    @classmethod
    def _in_order(
        cls, program: Program, order: list[int], needs: list[int], least: int, early: bool
    ) -> "Timetable":
        """Add waits until each pass begins as long after the one before as it `needs`.

        A wait stands right before that pass, or if `early` right behind the other. One wait may so
        serve several passes.
        """
        waits, lags = [0] * len(order), {0: 0}
        for number, need in enumerate(needs, 1):
            start, stop = order.index(number - 1), order.index(number)
            between = [(start + n) % len(order) for n in range((stop - start) % len(order))]
            apart = sum(program.passes[order[place]].ticks + waits[place] for place in between)
            waits[between[0 if early else -1]] += max(need - apart, 0)
            lags[number] = lags[number - 1] + (stop < start)
        waits[-1] += max(least - sum(one.ticks for one in program.passes) - sum(waits), 0)
        turns = []
        for number, wait in zip(order, waits, strict=True):
            turns += [Turn(program.passes[number].ticks, number, lags[number])]
            turns += [Turn(wait)] * (wait > 0)
        return cls(tuple(turns))

    @property
    def ticks(self) -> int:
        """The length of a round."""
        return sum(turn.ticks for turn in self.turns)

    @property
    def lag(self) -> int:
        """That of the last pass, which is the largest."""
        return max(turn.lag for turn in self.turns)

    def end(self, number: int) -> int:
        """The ticks from the beginning of a job to the end of one of its passes."""
        place = [turn.number for turn in self.turns].index(number)
        within = sum(turn.ticks for turn in self.turns[: place + 1])
        return self.turns[place].lag * self.ticks + within


@dataclass(frozen=True)
class Regions:
    """Where the operands of each pass are, in both banks of a lane's memory.

    A sliding level keeps a region for each channel, `stride` apart. The others serve all channels,
    and without a lag they are all the same one: each pass then overwrites its operands.

    Attributes
    ----------
    bases : tuple of int
        The first address for each pass. The first pass reads the input instead.
    """

    bases: tuple[int, ...]
    stride: int
    depth: int

    @classmethod
    def of(cls, program: Program, channels: int, in_place: bool) -> "Regions":
        """Lay out the results of all passes but the last."""
        sizes = [one.steps * one.level.span for one in program.passes[:-1]]
        sliding = sum(one.level.sliding for one in program.passes[1:])
        kept, others = sizes[:sliding], sizes[sliding:]
        stride, bases = sum(kept), [0] + [sum(kept[:n]) for n in range(sliding)]
        bases += [
            channels * stride + (0 if in_place else sum(others[:n])) for n in range(len(others))
        ]
        shared = max(others, default=0) if in_place else sum(others)
        return cls(tuple(bases), stride, channels * stride + shared)


def _orders(count: int) -> Iterator[list[int]]:
    """Cut the passes into runs of each length, and let the runs take turns in either order."""
    for length in range(count, 0, -1):
        for way in 1, -1:
            order = sorted(range(count), key=lambda n: (n % length, way * n))
            yield order[order.index(0) :] + order[: order.index(0)]
