"""The part of the program that keeps the slots up to date: what both algorithms share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from slidingdft.plan.machine import MachinePlan, Time
from slidingdft.plan.machine.digits import digits_between

from .code import Block, Index, Literal, Number, Term, flag, output, pieces, temporary, variable
from .groups import Groups
from .oscillator import Complex, Oscillator, sign
from .products import Terms, complex_product


@dataclass(frozen=True)
class Slot:
    """A slot after a sample: its value, and the twiddles that it has made, by their times."""

    row: Complex
    points: dict[Time, Complex]


class Sums(ABC):
    """The sums of the slots of one run, with their frequencies.

    `take_sample` must be written before `update`, which reads what that has stored.

    Parameters
    ----------
    one : Number
        Holds 1.
    """

    def __init__(self, plan: MachinePlan, groups: Groups, one: Number) -> None:
        self._plan, self._groups, self._one = plan, groups, one
        self._job = job = plan.job
        self.oscillator = Oscillator(plan, one)
        self._width = plan.words.series.digit_bits
        self._sums = self._each("sum", plan.words.sums.digits)
        self._steps = [
            variable("step", self.oscillator.step_digits, index=Index.RECORD)
            for _ in range(groups.size if job.tuning else 0)
        ]
        left = digits_between(0, job.samples.size, self._width)
        self._left = variable("left", left, index=Index.RECORD)
        self._advance = flag("first_channel") if job.samples.channels > 1 else one

    @abstractmethod
    def take_sample(self, block: Block) -> None:
        """Read a sample, and count it."""

    @abstractmethod
    def update(self, block: Block, frame: bool) -> list[Slot]:
        """Bring the slots of a run up to date.

        In a `frame`, also give them, and say whether they are settling.
        """

    @abstractmethod
    def oldest(self) -> Number:
        """The time of the window's oldest sample, in a frame whose slots are rotated by that."""

    def step(self, place: int) -> Number | Literal:
        """The phase step of the slot at a place of the run."""
        return self._steps[place] if self._steps else self._first_step(place)

    def restart(self, block: Block) -> None:
        """Give a record its state after a reset."""
        self.oscillator.restart(block)
        self._start(block)
        for place, step in enumerate(self._steps):
            block.total(step, [(self._one, self._first_step(place))])
        if self._steps:
            block.total(self._left, [])

    def retune(self, block: Block) -> None:
        """Start a bin's slots afresh, at the frequency that is asked for."""
        assert self._job.tuning
        request = pieces("request", self._job.tuning.step_bits, False, self._width)
        unit = self._plan.step(1)
        for step, offset in zip(self._steps, self._job.slots.neighbours, strict=True):
            block.total(step, [*((piece, unit) for piece in request), (self._one, offset * unit)])
        self._forget(block)
        block.total(self._left, [(self._one, self._job.samples.size)])

    def _start(self, block: Block) -> None:
        """Set the sums to what they are before the first sample."""
        self._forget(block)

    def _forget(self, block: Block) -> None:
        """Set them to zero."""
        clear(block, self._sums)

    def _each(self, name: str, digits: int) -> list[Complex]:
        """A complex number for every slot and channel, in the unit of the sums."""

        def one_part() -> Number:
            return variable(name, digits, self._plan.words.sums.exponent, Index.RECORD)

        return [(one_part(), one_part()) for _ in range(self._groups.size)]

    def _read(self, tap: str) -> list[list[Term]]:
        """The terms of each part of an input sample."""
        samples = self._job.samples
        names = ("_re", "_im") if samples.complex else ("",)
        parts = (pieces(tap + name, samples.width, True, self._width) for name in names)
        return [[(piece, 1) for piece in part] for part in parts]

    def _store(self, block: Block, parts: Sequence[list[Term]], count: int = 1) -> list[Number]:
        """Keep the parts of a sample, or of a difference of `count` samples."""
        limit = count << self._job.samples.width - 1
        digits = digits_between(-limit, limit - 1, self._width)
        return [block.total(temporary("sample", digits), part) for part in parts]

    def _modulate(
        self,
        block: Block,
        x: list[Number],
        home: Block,
        point: Complex,
        *,
        wider: bool = False,
        negative: bool = False,
    ) -> Terms:
        """``x * point``, for an x from the block `home` that may be a bit `wider` than a sample.

        The negative of x serves all slots, but is of no use if it needs a digit more.
        """
        has_room = len(x[0].digits) * self._width > self._job.samples.width + wider
        return complex_product(
            x,
            point,
            lambda a, b: (home.negated(a), b) if has_room else (a, block.negated(b)),
            negative=negative,
        )

    def _settled(self, block: Block, frame: bool) -> Number:
        """Count a sample since the retuning. Gives -1 if x[n-N] came after that, and else 0."""
        left, one, count = self._left, self._one, len(self._left.digits)
        settled = sign(block, [(left, 1), (one, -1)], count)
        if frame:
            unit = count * self._width
            block.total(output("settling", 1, unit), [(left, 1), (one, (1 << unit) - 2)], True)
        block.total(left, [(left, 1), (one, -1), (settled, -1)])
        return settled

    def _leading(self, block: Block, sums: Complex) -> Complex:
        re, im = (block.leading(part, self._plan.words.row.digits) for part in sums)
        return re, im

    def _first_step(self, place: int) -> Literal:
        turns = (self._job.slots.turns[slot] for slot in self._groups.at(place))
        return Literal(tuple(map(self._plan.step, turns)), Index.GROUP)


def clear(block: Block, numbers: list[Complex]) -> None:
    """Set some numbers to zero."""
    for number in numbers:
        for part in number:
            block.total(part, [])
