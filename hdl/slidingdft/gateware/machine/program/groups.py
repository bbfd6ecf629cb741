"""How a frame's slots are shared out among the runs of the program's loop."""

from dataclasses import dataclass

from slidingdft.plan.slots import Slots


@dataclass(frozen=True)
class Groups:
    """The slots of each run, which ends with the one that may complete a bin.

    Attributes
    ----------
    slots : list of range
    keep : list of bool
        Whether each run does complete a bin.
    sizes : list of int
        The window length of each run's slots.
    """

    slots: list[range]
    keep: list[bool]
    sizes: list[int]

    @classmethod
    def of(cls, slots: Slots) -> "Groups":
        """A run for each bin, or for each slot if the bins share most of their neighbours."""
        taps, kept = 2 * slots.reach + 1, set(slots.kept)
        # A run of one slot takes about twice a slot's time, as it also makes a bin.
        if len(kept) * taps <= 2 * len(slots.turns):
            runs = [range(last + 1 - taps, last + 1) for last in slots.kept]
        else:
            runs = [range(slot, slot + 1) for slot in range(len(slots.turns))]
        return cls(runs, [run[-1] in kept for run in runs], [slots.sizes[run[-1]] for run in runs])

    def __len__(self) -> int:
        return len(self.slots)

    @property
    def size(self) -> int:
        """The slots of a run."""
        return len(self.slots[0])

    def at(self, place: int) -> list[int]:
        """The slot at one place of every run. A negative place lies in an earlier run."""
        return [max(run.start + place, 0) for run in self.slots]
