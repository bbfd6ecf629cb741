"""What an exported testbench sends to a core, and what must come back."""

import numpy as np

from slidingdft.bus.axi_stream import TUNE_SLOT_BITS
from slidingdft.plan import Plan

from ..beats import in_beats
from ..frames import Frames
from ..model import GoldenModel

# The run after the reset stops at the first of these limits. The one before is a quarter as long.
_UPDATES = 1 << 17
_OUTPUT_BYTES = 1 << 20
# To reach a first frame, a run may go as far as these.
_UPDATES_FOR_A_FRAME = 1 << 21
_SAMPLES_FOR_A_FRAME = 1 << 18
_CLOCKS_PER_UPDATE = 6  # So many clocks of a folded core take as long to simulate as an update.
_SHORTEST = 100  # Input beats. Even the smallest core then meets every kind of stall.


def run_length(plan: Plan, cycles_per_sample: float = 1) -> int:
    """Give the samples of a channel after the reset: over two windows, if that is affordable."""
    return _beats_in_run(plan, cycles_per_sample) * plan.samples_per_beat


def _beats_in_run(plan: Plan, cycles_per_sample: float) -> int:
    channels, hop, per_beat = plan.spec.channels, plan.beats_per_hop, plan.samples_per_beat
    folded = int(cycles_per_sample) // _CLOCKS_PER_UPDATE
    updates = channels * max(len(plan.slots.turns) * per_beat, folded)
    beat_bytes = (plan.output_tdata_bits + plan.tuser_bits) // 4 + 2
    frames = _OUTPUT_BYTES // (channels * plan.beats_per_frame * beat_bytes)
    wanted = max(2 * plan.spec.size // per_beat + 2 * hop, _SHORTEST)
    length = min(wanted, _UPDATES // updates, frames * hop)
    if length >= hop:
        return length - length % hop
    if hop * updates <= _UPDATES_FOR_A_FRAME and plan.hop * channels <= _SAMPLES_FOR_A_FRAME:
        return hop
    return max(min(length, _SHORTEST), 1)


class Run:
    """The beats that pass between one reset and the next.

    Attributes
    ----------
    samples : int
        The samples of each channel: those asked for, rounded up to whole beats.
    steps : list of (bool, int)
        Each input beat in order: whether it is for the tuning port, and its ``tdata``.
    beats : list of int
        Each output beat, as ``{tlast, tuser, tdata}``.
    """

    def __init__(self, plan: Plan, samples: int, seed: int) -> None:
        per_beat = plan.samples_per_beat
        self.samples = samples = samples + -samples % per_beat
        self.steps: list[tuple[bool, int]] = []
        self.beats: list[int] = []
        self._plan, self._model = plan, GoldenModel(plan)
        # Unlike the methods of a Generator, the raw stream is the same in every NumPy release.
        self._random = np.random.PCG64(seed)

        early = samples // per_beat // 4 * per_beat
        self._send(early)
        if plan.spec.tunable:
            for slot in (len(plan.bins) - 1, len(plan.bins)):  # The second must be ignored.
                self._tune(slot)
        self._send(samples - early)

    def _send(self, count: int) -> None:
        """Send full-scale noise, in which one value in eight is at a rail."""
        spec, form = self._plan.spec, self._plan.input
        raw = self._random.random_raw((count, spec.channels, len(form.fields)))
        noise = (raw >> np.uint64(1)).astype(np.int64)
        limit = 1 << spec.width - 1
        x = (noise >> 4) % (2 * limit) - limit
        x[noise % 16 == 0] = -limit
        x[noise % 16 == 1] = limit - 1
        rows = in_beats(self._plan, x).tolist()
        self.steps += [(False, _pack(row, form.field_bits)) for row in rows]
        self._expect(self._model.process(x))

    def _tune(self, slot: int) -> None:
        if slot >> TUNE_SLOT_BITS:
            return
        step = _pack(self._random.random_raw(2).tolist(), 64) % (1 << self._plan.step_bits)
        self.steps.append((True, step << TUNE_SLOT_BITS | slot))
        if slot < len(self._plan.bins):
            self._model.tune(slot, step)

    def _expect(self, frames: Frames) -> None:
        plan = self._plan
        bins, parts = plan.bins_per_beat, len(plan.output.fields)
        starts = range(0, len(plan.bins), bins)
        for number in range(len(frames)):
            full, settling = int(frames.full[number]), frames.settling[number].tolist()
            for channel in range(plan.spec.channels):
                fields = frames.fields[channel, number].ravel().tolist()
                for at in starts:
                    data = _pack(fields[at * parts : (at + bins) * parts], plan.output.field_bits)
                    user = _pack(settling[at : at + bins], 1) << 24 | channel << 8 | full
                    flags = (at == starts[-1]) << plan.tuser_bits | user
                    self.beats.append(flags << plan.output_tdata_bits | data)


def _pack(values: list[int], bits: int) -> int:
    """Join two's complement fields, the first in the lowest bits."""
    return sum(value % (1 << bits) << place * bits for place, value in enumerate(values))
