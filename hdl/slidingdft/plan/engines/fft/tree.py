"""The butterflies that lead to some bins, and how lanes share them.

Let ``Y[M, n]`` be the M-point DFT of the samples n - N + s, n - N + 2s, .. n, where s = N / M. Then

    Y[M, n][k] = Y[M/2, n - s][k] + exp(-2j * pi * k / M) * Y[M/2, n][k]

and the same with a minus for k + M/2. So a butterfly takes one *word* of the level before at two
times, and gives two words. That makes a binary tree. *Node* j reads word j, and gives the words 2j
and 2j + 1.

Real input has half the words. The second result of a butterfly is then conjugated, which makes it
bin M/2 - k. Word 0 holds the sum u of the even samples and the sum v of the odd ones, which give
the two real bins as u + v and u - v. Node 0 is an ordinary butterfly, but for its operands: it
takes both u in place of the older word, and both v in place of the newer one.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
EXACT_POINTS = 4
"""Up to here all twiddles are quarter turns, so adders can take the place of butterflies."""


@dataclass(frozen=True, eq=False)
class Level:
    """The butterflies that make DFTs of `points` samples, which lie `span` apart.

    Attributes
    ----------
    repeats : int
        The last samples of a hop at which each node is worked out.
    sliding : bool
        Whether its older operands come from an earlier frame.
    nodes, bins : int array
        The nodes that are needed, in rising order, and the k of each.
    """

    points: int
    span: int
    repeats: int
    sliding: bool
    nodes: Numbers
    bins: Numbers

    @property
    def angles(self) -> Numbers:
        """Each node's twiddle, in turns of 1 / N."""
        return -self.bins * self.span % (self.points * self.span)


class Tree:
    """The levels that lead to `bins`, which are whole numbers from 0 to N - 1.

    Attributes
    ----------
    levels : list of Level
        From the first, which reads a complex sample or a pair of real ones, to that of N points.
    """

    def __init__(self, size: int, hop: int, is_complex: bool, bins: Numbers) -> None:
        self.size, self.complex = size, is_complex
        self._word_of_bin = np.argsort(_node_bins(2 * size, is_complex))
        self.levels: list[Level] = []
        nodes, points = self.words(bins), size
        while points >= (2 if is_complex else 4):
            nodes, span = np.unique(nodes >> 1), size // points
            own = _node_bins(points, is_complex)[nodes]
            self.levels.insert(0, Level(points, span, min(span, hop), span >= hop, nodes, own))
            points //= 2

    def stored(self, bins: Numbers) -> Numbers:
        """The bin that stands for each one. Real input keeps one of each conjugate pair."""
        return bins if self.complex else np.minimum(bins, self.size - bins)

    def words(self, bins: Numbers) -> Numbers:
        """The word of the last level's results that holds each bin."""
        return self._word_of_bin[self.stored(bins) % len(self._word_of_bin)]

    @property
    def most_lanes(self) -> int:
        """More would have nothing to do."""
        return len(self.levels[-1].nodes)

    def shares(self, lanes: int) -> dict[Level, list[range]]:
        """For each level that takes butterflies, the indices in its `nodes` that each lane has.

        A lane has a run of the last level's nodes and all that lead to them, so it needs nothing
        of another lane. Lanes repeat each other's work in the levels that have fewer nodes than
        there are lanes. The exact ones among those are therefore left to adders at the input.
        """
        last = self.levels[-1].nodes
        lanes = min(lanes, self.most_lanes)
        edges = [-(-lane * len(last) // lanes) for lane in range(lanes + 1)]
        ends = last[[(start, stop - 1) for start, stop in pairwise(edges)]]
        shares = {}
        for depth, level in enumerate(self.levels):
            if level.points > EXACT_POINTS or lanes <= 1 << depth:
                found = np.searchsorted(level.nodes, ends >> level.span.bit_length() - 1)
                shares[level] = [range(first, final + 1) for first, final in found.tolist()]
        return shares

    def ticks(self, lanes: int) -> int:
        """The butterflies that each of so many lanes takes for a frame."""
        return sum(level.repeats * max(map(len, of)) for level, of in self.shares(lanes).items())


@cache
def _node_bins(points: int, is_complex: bool) -> Numbers:
    """The k of every node of a level."""
    if points == (2 if is_complex else 4):
        return np.zeros(1, np.int64)
    k, quarter = _node_bins(points // 2, is_complex), points // 4
    other = k + quarter if is_complex else np.where(k, quarter - k, quarter // 2)
    return np.stack([k, other], axis=1).ravel()
