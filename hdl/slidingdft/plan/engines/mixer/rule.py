"""Planning rule of the mixer, which sums first and combs after."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

from slidingdft.errors import SpecError
from slidingdft.plan.budget import Error, Knob
from slidingdft.plan.formats import Fixed, Range, derived_output
from slidingdft.plan.layout import Layout
from slidingdft.plan.levels import Levels
from slidingdft.plan.nco import Nco, Ramp
from slidingdft.plan.snapshots import Timing, check_snapshots, in_units, initial_snapshots
from slidingdft.spec import Spec

from ..base import EnginePlan, EngineRule, Job


@dataclass(frozen=True, eq=False)
class MixerPlan(EnginePlan):
    """``S += x[n] * T(n)`` without rounding, and ``X = S[n] - S[n-N]``, in absolute phase.

    S wraps round. Only its top bits, in the format `state`, are kept and subtracted.

    Of P samples in a beat, each pair that lies d to either side of the middle is first turned to
    the middle, by T(d) and its conjugate. Their sum is rounded, a half going to even, and takes
    the place of x[n].

    Attributes
    ----------
    sums : Fixed
        The format of S.
    carrier : Nco
        T in the middle of each beat.
    pairs : tuple of Nco
        T(d) for each pair, from the outermost in.
    beat : Fixed
        The format of their sum, or of a lone sample.
    """

    sums: Fixed
    carrier: Nco
    pairs: tuple[Nco, ...]
    beat: Fixed

    @property
    def ncos(self) -> Mapping[str, Nco]:
        return {"carrier": self.carrier} | {f"pair{n}": nco for n, nco in enumerate(self.pairs)}

    @property
    def pair_bits(self) -> int:
        """The fraction bits of the sum of a beat, before it is rounded."""
        return max((nco.table.bits for nco in self.pairs), default=0)

    @cached_property
    def timings(self) -> tuple[Timing, ...]:
        """The timing of each slot's snapshots."""
        return tuple(Timing.of(self.job, slot) for slot in range(len(self.job.slots.turns)))

    def initial(self, slot: int) -> list[list[list[int]]]:
        """The snapshots of a slot that stand for ``--initial``, as [2, lag, channels]."""
        return in_units(initial_snapshots(self.job, slot), self.state.exponent)


class MixerRule(EngineRule):
    """Its errors are those of its twiddles and of cutting a snapshot, and none grows with time."""

    phase = "absolute"

    def __init__(self, spec: Spec, levels: Levels) -> None:
        super().__init__(spec, levels)
        per_beat = spec.per_beat
        if uneven := [size for size in set(spec.sizes) if size % per_beat]:
            raise SpecError(
                f"--constant-q makes a window of {min(uneven)} samples, which would end inside a "
                f"beat of --samples-per-beat {per_beat}; give only one of the two options"
            )
        self.layout = Layout.of(spec, levels, self.phase, spec.hop or per_beat, spec.lanes or 1)
        slots = self.layout.slots
        check_snapshots(spec, slots, self.layout.hop)
        self._unit = derived_output(spec, levels).exponent

        # The middle of an even beat lies between two samples, so there time counts in halves.
        split = 2 - per_beat % 2
        finer, middle = replace(slots, modulus=split * slots.modulus), split * (per_beat - 1) // 2
        ramp = partial(Ramp, finer, slots.turns, hop=per_beat)
        self._carrier = ramp(slope=-split, offset=middle)
        self._pairs = [ramp(slope=0, offset=-d) for d in range(middle, 0, -split)]

    def can_tune(self) -> bool:
        return True

    def can_vary_sizes(self) -> bool:
        return True

    def can_take_any_input(self) -> bool:
        return True

    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        levels, gain = self.levels, self.layout.slots.largest_gain
        of_points = Error(levels.sum_peak, levels.sum_noise, levels.sum_peak)
        knobs = {
            "carrier": self._carrier.knob(of_points),
            "snapshots": Knob(lambda bits: Error.of_rounding(self._unit - bits, 2).scaled(gain)),
        }
        if self._pairs:
            most = min(ramp.knob(of_points).most for ramp in self._pairs)
            knobs["pairs"] = Knob(lambda bits: of_points * self._pair_error(bits), True, most)
            knobs["beat"] = Knob(self._beat_error)
        return knobs

    def peak_error(self, bits: Mapping[str, int], age: float | None = None) -> float:
        """As the knobs have it, but the carrier's error also acts on those of a beat."""
        return super().peak_error(bits) * (1 + self._carrier.error(bits["carrier"]))

    def build(self, job: Job, bits: Mapping[str, int]) -> MixerPlan:
        carrier = self._carrier.nco(bits["carrier"])
        pairs = tuple(ramp.nco(bits["pairs"]) for ramp in self._pairs)
        beat = Fixed(self.spec.width, 0)
        if pairs:
            fraction = min(bits["beat"], max(nco.table.bits for nco in pairs))
            beat = Fixed.holding(self._largest_beat(bits), -fraction)
        exact = beat.exponent - carrier.table.bits
        state = Fixed.holding(self._largest(bits), max(self._unit - bits["snapshots"], exact))
        return MixerPlan(
            job,
            state,
            max(nco.table.bits for nco in (carrier, *pairs)),
            rebuilt_after=max(job.slots.sizes),
            sums=Fixed(state.bits + state.exponent - exact, exact),
            carrier=carrier,
            pairs=pairs,
            beat=beat,
        )

    def ranges(
        self, plan: EnginePlan, bits: Mapping[str, int], age: float | None = None
    ) -> dict[str, Range]:
        assert isinstance(plan, MixerPlan)
        ranges = {"beat": Range.of(plan.beat, self._largest_beat(bits))} if plan.pairs else {}
        return ranges | {"state": Range.of(plan.state, self._largest(bits))}

    def lane_counts(self, clocks: Fraction) -> Iterator[tuple[int, float]]:
        beats = self.layout.hop // self.spec.per_beat
        for lanes, slots in self.layout.widened(self.spec, clocks):
            if slots.ticks <= clocks:
                yield lanes, max(slots.ticks, (slots.groups + 1) / beats)

    def _largest(self, bits: Mapping[str, int]) -> float:
        """Bound the difference of two snapshots, which is all that their width has to hold."""
        return self.levels.sample_peak * max(self.layout.slots.sizes) + self.peak_error(bits)

    def _largest_beat(self, bits: Mapping[str, int]) -> float:
        exact = self.levels.sample_peak * self.spec.per_beat
        return exact * (1 + self._pair_error(bits["pairs"])) + 0.5

    def _pair_error(self, bits: int) -> float:
        return max(ramp.error(bits) for ramp in self._pairs)

    def _beat_error(self, bits: int) -> Error:
        spec = self.spec
        error = Error.of_rounding(-bits, spec.size // spec.per_beat)
        # Rounding to even has no bias, but in a beat with a sample that has no negative.
        lopsided = min(spec.per_beat * (1 + spec.complex) * 2.0**-spec.width, 1)
        return error + Error(noise=error.peak * lopsided)
