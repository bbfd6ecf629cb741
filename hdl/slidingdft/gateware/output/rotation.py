"""Rotation from one phase reference to another."""

from dataclasses import replace

from amaranth.hdl import Const

from slidingdft.errors import InputError
from slidingdft.plan import Plan
from slidingdft.plan.steps import RotationPlan
from slidingdft.spec import Spec

from ..lib.layouts import parts
from ..lib.lean import lean_rotation
from ..lib.pipeline import Wire, numbered
from ..lib.spread import lean_arithmetic
from ..lib.twiddle import twiddle
from .step import RowStep


class Rotation(RowStep):
    """Changes the phase reference: multiplies each slot by the twiddle that its angle names.

    Three real products a slot, and none if all angles are quarter turns. Where the design needs
    no rotation at this place, the rows pass unchanged and at once.

    Parameters
    ----------
    design : Spec or Plan
    place : str
        ``"before"`` the `Window`, which turns the bank's rows to the window phase that it needs;
        or ``"after"`` it, which turns them to the spec's phase. Without a window, use the second.
    """

    def __init__(self, design: Spec | Plan | RotationPlan, place: str = "after") -> None:
        if isinstance(design, RotationPlan):
            self._rotate(design)
            return
        if place not in ("before", "after"):
            raise InputError(f"a Rotation is 'before' or 'after' the window, not {place!r}")
        plan = Plan.of(design)
        stage = plan.stage
        if rotation := (stage.before if place == "before" else stage.after):
            self._rotate(rotation)
            return
        first = replace(stage.rows, width=plan.slots.group)
        rows = first if place == "before" else stage.packer.source
        super().__init__(rows, rows, plan.target)
        self._give({n: parts(slot.value, "bin") for n, slot in enumerate(self.i.payload.slots)})

    def _rotate(self, plan: RotationPlan) -> None:
        super().__init__(plan.source, plan.result, plan.target)
        if plan.lean:
            self._pipe = lean_arithmetic(plan.target, plan.source.width)
            self._module = self._pipe.m
        pipe, table, values = self._pipe, plan.nco.table, {}
        bits, drop = plan.result.word.bits, table.bits + plan.drop
        for place in plan.slots.places(plan.turned):
            slot = self.i.payload.slots[place]
            fixed = plan.nco.constant([s for s in plan.turned if s % plan.source.width == place])
            x, angle, rom, result = (
                numbered(name, place, plan.source.width)
                for name in ("bin", "angle", "twiddle", "rotated")
            )
            value = slot.tags[plan.angle] if fixed is None else Const(fixed)
            point = twiddle(pipe, rom, table, Wire(value, name=angle))
            word = parts(slot.value, x)
            if plan.lean:
                values[place] = lean_rotation(pipe, plan.lean, result, word, point, bits, drop)
            else:
                terms = pipe.complex_product(word, point, table.bits)
                values[place] = pipe.totals(result, terms, bits, drop)
        self._give(values)
