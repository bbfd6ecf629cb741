"""The designs of an engine that works frame by frame, whose lanes are not slots."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..plan.design import Design
from ..spec.options import MAX_LANES
from .demand import Demand
from .floors import steps_floor
from .sharing import longest_interval
from .trial import Trial

_FEW_SLOTS = 4  # With so few for each lane, one lane may have only quarter turns.


def frame_designs(probe: Trial, demand: Demand) -> Iterator[tuple[Design, int]]:
    """Each number of lanes that may keep up, with its fewest multipliers at any interval."""
    gathered = _gathered(demand)
    steps = steps_floor(probe, demand)
    for lanes, period in probe.periods:
        if period <= demand.clocks:
            multiplying = lanes - (lanes > 1 and demand.slots <= _FEW_SLOTS * lanes)
            interval = longest_interval(lanes, probe.busy / lanes, demand)
            least = probe.in_engine * multiplying / interval + steps
            design = replace(probe.design, lanes=lanes if lanes > 1 else None, gathered=gathered)
            yield design, math.ceil(least)


def fewest_clocks(probe: Trial) -> int:
    """No number of lanes takes fewer for each input beat."""
    return math.ceil(min(period for _, period in probe.periods))


def _gathered(demand: Demand) -> int:
    """The beats to make as one, so that a window's neighbours pass in time as well."""
    for beats in range(1, MAX_LANES // demand.bins_per_beat + 1):
        if demand.layout(beats * demand.bins_per_beat, beats).ticks <= demand.clocks * demand.hop:
            return beats
    return 1
