"""What the lanes do in each tick of a level, as tables for their ROMs."""

from dataclasses import dataclass

import numpy as np

from .tree import Level, Numbers, Tree


@dataclass(frozen=True, eq=False)
class Pass:
    """One level, as the lanes work through it. A *step* is one node in each lane.

    Attributes
    ----------
    level : Level
    nodes : int array [lanes, steps]
        Indices in the level's nodes. A lane with fewer than the others repeats its last.
    sources : int array [lanes, steps]
        Where each operand is: at ``2 * step + result`` of the lane's pass before.
    entry : int
        Where its steps begin in the tables of the `Program`.
    """

    level: Level
    nodes: Numbers
    sources: Numbers
    entry: int

    @property
    def steps(self) -> int:
        """The nodes of the lane that has most."""
        return int(self.nodes.shape[1])

    @property
    def ticks(self) -> int:
        """Its length."""
        return self.steps * self.level.repeats


class Program:
    """The passes of so many lanes, and a table for each lane with an entry for each step.

    A node's twiddle is the same in every level, and a whole spectrum reads its words in the order
    in which it wrote them. So most passes can use the beginning of the last one's entries.

    Attributes
    ----------
    passes : list of Pass
    angles : int array [lanes, entries]
        Of the twiddles.
    detours, flips : int array [lanes, entries]
        The bits in which a step's source differs from its number: all of them, times the level's
        span, and the lowest alone.
    """

    def __init__(self, tree: Tree, lanes: int) -> None:
        shares = tree.shares(lanes)
        levels = list(shares)
        self.passes: list[Pass] = []
        table = np.zeros((3, lanes, 0), np.int64)
        for number, level in reversed(list(enumerate(levels))):
            steps = np.arange(max(map(len, shares[level])))
            nodes = np.array([np.minimum(own.start + steps, own[-1]) for own in shares[level]])
            sources = np.tile(steps, (lanes, 1))
            if number:
                before, words = levels[number - 1], level.nodes[nodes]
                starts = np.array([[own.start] for own in shares[before]])
                sources = 2 * (np.searchsorted(before.nodes, words >> 1) - starts) + (words & 1)
            detours = sources ^ steps
            entries = np.stack([level.angles[nodes], detours * level.span, detours & 1])
            entry = 0
            if not np.array_equal(entries, table[..., : len(steps)]):
                entry, table = table.shape[-1], np.concatenate([table, entries], axis=-1)
            self.passes.insert(0, Pass(level, nodes, sources, entry))
        self.angles, self.detours, self.flips = table

    def lead(self, number: int) -> int:
        """The ticks by which a pass must trail the one before, if butterflies took no time."""
        before, own = self.passes[number - 1], self.passes[number]
        made, used = before.level.repeats, own.level.repeats
        behind = (own.sources >> 1) * made - np.arange(own.steps) * used
        # Both operands are new, unless the level slides. Their times come in pairs, so far apart.
        return int(behind.max()) + (0 if own.level.sliding else used)
