"""The sums of ``modulated``, which each sample leaves again."""

from slidingdft.plan.machine import MachinePlan, Time
from slidingdft.plan.machine.digits import digits_between

from .code import Block, Index, Literal, Number, Term, flag, temporary
from .groups import Groups
from .oscillator import Complex
from .products import Terms
from .sums import Slot, Sums, clear


class ModulatedSums(Sums):
    """``A += x[n] * T(n) - x[n-N] * T(n-N)``, without rounding.

    The rotation to window phase needs T(n-N+1), which is the next sample's T(n-N). So where there
    is such a rotation, each slot makes that twiddle a sample early and keeps it. Whole bins have
    T(n-N) = T(n), and need no other.

    With refresh, spare sums start from zero every N samples, and then replace the slot's own.
    """

    def __init__(self, plan: MachinePlan, groups: Groups, one: Number) -> None:
        super().__init__(plan, groups, one)
        job = plan.job
        self._early = plan.before == Time.OLDEST
        self._whole = job.samples.size % job.slots.modulus == 0
        self._spares = self._each("spare", plan.words.sums.digits) if job.heals else []
        self._points = self._each("point", self.oscillator.point_digits) if self._early else []

    def take_sample(self, block: Block) -> None:
        """Store what enters the sums, what leaves them, and what enters the spares."""
        heals = self._job.heals

        def unless_closing(tap: str) -> list[list[Term]]:
            return [[(flag("not_closing"), part)] for part in self._store(block, self._read(tap))]

        self._home = block
        old = unless_closing("old") if heals else self._read("old")
        self._fresh = self._store(block, unless_closing("new")) if heals else []
        if self._whole:
            old = [[(part, 1)] for part in self._store(block, old)] if heals else old
            both = zip(self._read("new"), old, strict=True)
            difference = [new + [(x, -1) for x, _ in part] for new, part in both]
            self._entering = self._store(block, difference, 2)
        else:
            self._entering = self._store(block, self._read("new"))
        offsets = [0, self._early - self._job.samples.size]
        self._now, self._trailing = self.oscillator.times(block, self._advance, offsets)
        self._leaving = [] if self._whole else self._store(block, old)

    def update(self, block: Block, frame: bool) -> list[Slot]:
        leaving, home, whole = self._leaving, self._home, self._whole
        if self._steps:
            leaving, home = self._seen(block, frame), block
        slots = []
        for place, sums in enumerate(self._sums):
            step, kept = self.step(place), self._points[place] if self._early else None
            now = kept if kept and whole else self.oscillator.point(block, step, self._now)
            changes = self._modulate(block, self._entering, self._home, now, wider=whole)
            if leaving:
                then = kept or self.oscillator.point(block, step, self._trailing)
                going = self._modulate(block, leaving, home, then, negative=not self._steps)
                changes = changes[0] + going[0], changes[1] + going[1]
            if self._spares:
                fresh = self._modulate(block, self._fresh, self._home, now, wider=whole)
                self._refresh(block, sums, self._spares[place], changes, fresh)
            else:
                for part, change in zip(sums, changes, strict=True):
                    block.total(part, [(part, 1), *change])
            if kept:
                self.oscillator.point(block, step, self._trailing, kept)
            points = {Time.OLDEST: kept} if kept else {Time.NEWEST: now}
            slots.append(Slot(self._leading(block, sums), points))
        return slots

    def oldest(self) -> Number:
        return self._trailing

    def _start(self, block: Block) -> None:
        plan, one, exponent = self._plan, self._one, self._plan.words.sums.exponent
        clear(block, self._spares + (self._sums if plan.initial_sums is None else []))
        for place in range(self._groups.size):
            slots = self._groups.at(place)
            if plan.initial_sums is not None:
                for part, values in zip(self._sums[place], plan.initial_sums, strict=True):
                    known = Literal(tuple(values[:, slots].flat), Index.RECORD, exponent)
                    block.total(part, [(one, known)])
            if self._early:
                turns = [self._job.slots.turns[slot] for slot in slots]
                first = plan.points(turns, [-self._job.samples.size])
                for part, [row] in zip(self._points[place], first, strict=True):
                    block.total(part, [(one, Literal(tuple(row.tolist()), Index.GROUP, exponent))])

    def _forget(self, block: Block) -> None:
        clear(block, self._sums + self._spares)

    def _refresh(
        self, block: Block, sums: Complex, spares: Complex, changes: Terms, fresh: Terms
    ) -> None:
        closing, going_on = flag("closing"), flag("not_closing")
        for own, spare, change, new in zip(sums, spares, changes, fresh, strict=True):
            block.total(own, [(going_on, own), (closing, spare), *change])
            block.total(spare, [(going_on, spare), *new])

    def _seen(self, block: Block, frame: bool) -> list[Number]:
        """Minus the old sample; or zero if it came before a retuning, so the sums never had it."""
        settled = self._settled(block, frame)
        limit = 1 << self._job.samples.width - 1
        digits = digits_between(-limit, limit, self._width)
        return [block.total(temporary("seen", digits), [(x, settled)]) for x in self._leaving]
