"""The work that a spec asks for, and what that alone says about its speed."""

import math
from functools import cached_property

from ..errors import SpecError
from ..plan.design import Design
from ..plan.slots import Slots
from ..spec import Spec
from ..spec.options import MAX_CLOCKS, MAX_LANES

FEW_LANES = 8
_LONGEST_LOOP = 32


class TooFewClocks(SpecError):
    """No design keeps up.

    Attributes
    ----------
    least : int
        None keeps up with fewer clocks than this either.
    obstacle : str
        The reason, and what would help.
    """

    least: int
    obstacle: str


class Demand:
    """A spec with ``--cycles-per-sample``.

    Attributes
    ----------
    spec : Spec
        The same with its hop and the width of its beats written out, and with a limit on the
        clocks that never binds. So it is equal for all the limits that give the same ports.
    clocks, bins_per_beat : int
    hop : int
        In input beats.
    slots : int
        The frequencies that must be kept up to date.
    """

    def __init__(self, spec: Spec) -> None:
        assert spec.cycles_per_sample
        self.clocks, self._given = spec.cycles_per_sample, spec
        hop, self.bins_per_beat = Design.framing(spec)
        self.hop = hop // spec.per_beat
        self._layouts: dict[tuple[int, int], Slots] = {}
        self.slots = len(self.layout(1).used)

    @cached_property
    def spec(self) -> Spec:
        given = self._given
        hop = self.hop * given.per_beat
        return given.replace(
            hop=hop, bins_per_beat=self.bins_per_beat, cycles_per_sample=MAX_CLOCKS
        )

    @cached_property
    def two_bins(self) -> Spec | None:
        """A spec so small that it waits for its recursion; None if there are clocks for any."""
        size, bins = self.spec.size, self._given.wanted_bins
        hard = [k for k in dict.fromkeys(bins) if 4 * k % size][:2]
        if self.clocks > _LONGEST_LOOP or len(hard) < 2:
            return None
        return self.spec.replace(bins=hard, window=None, bins_per_beat=1, initial=None)

    @property
    def lane_counts(self) -> list[int]:
        """Those worth trying. Among many, one more must save a clock, or else suit the beats."""
        most = min(self.slots, MAX_LANES)
        return [
            lanes
            for lanes in range(1, most + 1)
            if lanes <= FEW_LANES
            or lanes == most
            or self.bins_per_beat % lanes == 0
            or lanes == 2 * self.bins_per_beat
            or math.ceil(self.slots / lanes) < math.ceil(self.slots / (lanes - 1))
        ]

    @cached_property
    def trivial_slots(self) -> int:
        """Those that turn by whole quarters, and may need no multiplier."""
        slots = self.layout(1)
        return 0 if slots.tunable else sum(4 * turn % slots.modulus == 0 for turn in slots.turns)

    def layout(self, lanes: int, gathered: int = 1) -> Slots:
        """The order of the slots on so many lanes, and with so many beats `gathered`."""
        if (key := (lanes, gathered)) not in self._layouts:
            per_beat = self.bins_per_beat * gathered
            self._layouts[key] = Slots.of(self._given, lanes, per_beat, self.hop)
        return self._layouts[key]

    def gatherings(self, lanes: int) -> list[int]:
        """The values of `Design.gathered` to try: also whole rows, if they outrun the port."""
        if lanes <= self.bins_per_beat * self.hop:
            return [1]
        beats = math.lcm(lanes, self.bins_per_beat) // self.bins_per_beat
        if self.hop == 1 or lanes == self.slots:
            beats = min(beats, self.beats_per_frame)
        return sorted({1, beats})

    @property
    def beats_per_frame(self) -> int:
        """Those of the port."""
        return math.ceil(len(self._given.wanted_bins) / self.bins_per_beat)

    def lack_of_lanes(self) -> TooFewClocks | None:
        """The refusal, if the count of bins rules out updating them all at every sample."""
        least = math.ceil(self.slots / MAX_LANES)
        # An osdft has no limit on its lanes, but one on its bins and its size.
        if least <= self.clocks or max(len(self._given.wanted_bins), self._given.size) <= MAX_LANES:
            return None
        return self.refusal(
            f"{self.slots:,} frequencies on the limit of {MAX_LANES} lanes need at least",
            least,
            "choose fewer --bins",
            "split them among several cores",
        )

    def check_output(self) -> None:
        """Raise `TooFewClocks` if the port cannot give the beats in time."""
        bins = len(self._given.wanted_bins)
        if (least := math.ceil(self.beats_per_frame / self.hop)) > self.clocks:
            enough = math.ceil(bins / (self.clocks * self.hop))
            raise self.refusal(
                f"with {self.bins_per_beat} bin(s) in a beat, the output needs at least",
                least,
                "raise --hop",
                f"raise --bins-per-beat to {enough} or more",
            )

    def refusal(self, need: str, least: int, *remedies: str) -> TooFewClocks:
        """The error to raise. The clocks end the sentence that `need` begins."""
        obstacle = f"{need} {least:,} clocks for each input beat; {', or '.join(remedies)}"
        error = TooFewClocks(f"no core keeps up with --cycles-per-sample {self.clocks}: {obstacle}")
        error.least, error.obstacle = least, obstacle
        return error
