"""The bank's timetable: a tick for each row of slots, and spare ticks for refresh."""

from dataclasses import dataclass, fields, replace

from slidingdft.plan.slots import Slots

_TICKS_PER_SPARE = 13  # Keeps refresh below a tenth of the clocks.
_SHORT_BANK = 8  # A shorter bank waits for its recursion, so its spares cost nothing.


@dataclass(frozen=True)
class Schedule(Slots):
    """The order of a bank's work on one sample: its spares, and then the rows of its slots.

    Attributes
    ----------
    spares : int
        Extra ticks per sample that rebuild other ticks' state from zero.
    """

    spares: int = 0

    @classmethod
    def of_slots(cls, slots: Slots) -> "Schedule":
        """The schedule that updates `slots` and does not refresh them."""
        return cls(**{field.name: getattr(slots, field.name) for field in fields(slots)})

    def with_spares(self) -> "Schedule":
        """The same schedule with refresh."""
        wanted = max(self.ticks // _TICKS_PER_SPARE, _SHORT_BANK - self.ticks, 1)
        return replace(self, spares=min(self.ticks, wanted))

    @property
    def busy(self) -> int:
        """The ticks that a sample needs."""
        return self.spares + self.ticks

    @property
    def served(self) -> list[int]:
        """The first tick that the spares serve in each round of N samples, before they repeat."""
        last = self.ticks - self.spares
        return [*range(0, last, self.spares), last]

    @property
    def oldest_error(self) -> int:
        """With refresh, the most samples for which an error stays in a slot's state."""
        return self.size * (len(self.served) + 1)
