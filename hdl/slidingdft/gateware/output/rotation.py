"""Rotation from one phase reference to another."""

from amaranth.hdl import Const

from slidingdft.plan import Plan

from ..lib.layouts import parts
from ..lib.pipeline import Wire
from ..lib.twiddle import phasor
from .step import RowStage, places


class Rotation(RowStage):
    """Multiplies each slot by the point on the unit circle that its angle names.

    Three real products a slot, and none if all angles are quarter turns.

    Parameters
    ----------
    plan : Plan
    name : str
        ``"before"`` or ``"after"`` the window.
    """

    def __init__(self, plan: Plan, name: str) -> None:
        rotation, schedule = plan.stage.rotations[name], plan.schedule
        super().__init__(plan, rotation.source.bits, rotation.result.bits)
        pipe, oscillator = self._pipe, rotation.oscillator
        table = oscillator.table
        drop = table.bits + rotation.result.exponent - rotation.source.exponent

        values = {}
        slots = schedule.kept if name == "after" else schedule.used
        for place in places(plan, slots):
            slot = self.i.payload.slots[place]
            here = [s for s in slots if s % schedule.group == place]
            starts = {oscillator.starts[s] for s in here}
            moves = schedule.tunable or len(starts) > 1 or any(oscillator.steps[s] for s in here)
            angle = Wire(slot.tags[name] if moves else Const(starts.pop()))
            point = phasor(pipe, f"table{place}", table, angle)
            re, im = (
                pipe.total("rotated", terms, rotation.result.bits, drop)
                for terms in pipe.complex_product(parts(slot.value), point, table.bits)
            )
            values[place] = re, im
        self._give(values)
