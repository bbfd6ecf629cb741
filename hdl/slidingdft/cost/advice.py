# amaranth: UnusedElaboratable=no
"""The answer to "which core for this rate?": each algorithm's offer, and the one to take."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..errors import SpecError
from ..gateware import Core
from ..plan import Plan, Target, machine
from ..sizing import fewest_lanes, with_algorithm
from ..spec import Spec
from ..spec.engines import AUTO
from ..spec.options import MAX_CLOCKS
from .algorithms import waiver
from .area import Estimate
from .demand import TooFewClocks
from .search import cheapest

_MOST_SLOWER_TRIES = 4
_ONE_BEAT = "no core takes more than one input beat in a clock; raise --samples-per-beat"
_FOLDED = "lut", "dsp", "ram"


@dataclass(frozen=True, eq=False)
class Offer:
    """One algorithm's core.

    Attributes
    ----------
    spec : Spec
        Gives this very core on the same target.
    core : Core
    obstacle : str or None
        If it does not keep up, why no faster one can be had.
    """

    spec: Spec
    core: Core
    obstacle: str | None = None

    @cached_property
    def estimate(self) -> Estimate:
        """Its area."""
        return Estimate.of(self.core)

    @property
    def clocks(self) -> int:
        """The whole clocks that it needs for each input beat."""
        return math.ceil(self.core.cycles_per_sample)


def offer(given: Plan, algorithm: str, clocks: int | None) -> Offer:
    """An algorithm's core for the `given` spec, that takes at most `clocks` or else the fewest.

    It is the cheapest one if there is a device or ``--cycles-per-sample``, and no ``--lanes``.
    Otherwise it has the fewest lanes that are enough.

    Raises
    ------
    SpecError
        If the algorithm cannot build the spec.
    """
    spec, target = with_algorithm(given.spec, algorithm), given.target
    # What can be recommended must give the frames that were asked for.
    if target.device and "goertzel" in (algorithm, given.algorithm):
        spec = spec.replace(hop=given.hop)
    if spec.cycles_per_sample is not None:
        return _at_most(spec, target, min(spec.cycles_per_sample, _or_any(clocks)))
    if target.device and clocks is not None and given.spec.lanes is None:
        return _at_most(spec, target, clocks)
    plan = given if spec == given.spec else Plan(spec, target=target)
    core = Core(plan) if clocks is None else fewest_lanes(plan, Fraction(clocks))
    return Offer(core.plan.spec, core) if core else _at_most(spec, target, _or_any(clocks))


def best(offers: Iterable[Offer]) -> Offer:
    """The cheapest of those that keep the promise and keep up, or else the fastest."""

    def merit(one: Offer) -> tuple[object, ...]:
        return waiver(one.core.plan), one.clocks if one.obstacle else 0, one.estimate.rank

    return min(offers, key=merit)


def slower_fit(too_large: Offer, algorithm: str) -> Offer | None:
    """A core that fits by taking more clocks, though perhaps not the fastest that does."""
    # Only a machine's algorithms fold all the way, and trying the others would take long.
    for name in machine.ALGORITHMS if algorithm == AUTO else [algorithm]:
        with suppress(SpecError):
            if found := _slower_fit(too_large, too_large.spec.replace(algorithm=name)):
                return found
    return None


def _slower_fit(one: Offer, spec: Spec) -> Offer | None:
    for _ in range(_MOST_SLOWER_TRIES):
        need, device = one.estimate, one.estimate.device
        overuse = max(getattr(need, key) / max(getattr(device, key), 1) for key in _FOLDED)
        one = _at_most(spec, one.core.plan.target, math.ceil(one.clocks * max(overuse, 1.25)))
        if one.estimate.fits:
            return one
    one = _at_most(spec, one.core.plan.target, MAX_CLOCKS)
    return one if one.estimate.fits else None


def _or_any(clocks: int | None) -> int:
    return MAX_CLOCKS if clocks is None else clocks


def _at_most(spec: Spec, target: Target, clocks: int) -> Offer:
    obstacle = _ONE_BEAT if clocks < 1 else None
    clocks = min(max(clocks, 1), MAX_CLOCKS)
    while True:
        limited = spec.replace(lanes=None, cycles_per_sample=clocks)
        try:
            return Offer(limited, cheapest(limited, target).core, obstacle)
        except TooFewClocks as refusal:
            clocks, obstacle = max(refusal.least, clocks + 1), refusal.obstacle
