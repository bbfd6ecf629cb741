"""The payloads that the parts of a core hand to one another."""

from typing import Any

from amaranth.hdl import Shape, signed, unsigned
from amaranth.lib import data, stream

from slidingdft.plan import Plan
from slidingdft.plan.twiddles import Oscillator

from .arithmetic import Complex
from .pipeline import ZERO, Wire


def complex_layout(bits: int) -> data.StructLayout:
    """A complex number whose parts ``re`` and ``im`` have `bits` bits each."""
    return data.StructLayout({"re": signed(bits), "im": signed(bits)})


def sample_shape(width: int, is_complex: bool) -> Any:
    """One input sample: a signed number, or a complex one."""
    return complex_layout(width) if is_complex else signed(width)


def parts(number: Any, time: int = 0) -> Complex:
    """The real and imaginary wires of a port that holds a real or a complex number."""
    if isinstance(number, data.View):
        return Wire(number["re"], time), Wire(number["im"], time)
    return Wire(number, time), ZERO


def angle_shape(oscillator: Oscillator) -> Shape:
    """An angle of `oscillator`."""
    return unsigned((oscillator.table.modulus - 1).bit_length())


def slot_layout(plan: Plan, bits: int) -> data.StructLayout:
    """One slot of a frame on its way out.

    Beside its `value` it carries `keep`, set where an output bin is complete, `settling`, and
    the angles of the rotations that the output stage gives it.
    """
    angles = {name: angle_shape(step.oscillator) for name, step in plan.stage.rotations.items()}
    tags = data.StructLayout({"keep": 1, "settling": int(plan.spec.tunable), **angles})
    return data.StructLayout({"value": complex_layout(bits), "tags": tags})


def frame_layout(plan: Plan) -> data.StructLayout:
    """What is known of the frame that a row of slots belongs to, and whether the row ends it."""
    return data.StructLayout({"last": 1, "full": 1, "channel": range(plan.spec.channels)})


def rows(plan: Plan, bits: int, count: int) -> stream.Signature:
    """A stream that never waits, of `count` slots a clock with values of `bits` bits."""
    slots = data.ArrayLayout(slot_layout(plan, bits), count)
    payload = data.StructLayout({"slots": slots, "frame": frame_layout(plan)})
    return stream.Signature(payload, always_ready=True)


def tune_layout(plan: Plan) -> data.StructLayout:
    """A request to give the output bin number `slot` the frequency `step`."""
    return data.StructLayout({"slot": range(max(len(plan.bins), 2)), "step": plan.step_bits})


def beat_layout(plan: Plan) -> data.StructLayout:
    """One beat of a core's output."""
    output = plan.output
    shape = (signed if output.signed else unsigned)(output.value_bits)
    one_bin = data.StructLayout(dict.fromkeys(output.fields, shape))
    return data.StructLayout(
        {
            "bins": data.ArrayLayout(one_bin, plan.bins_per_beat),
            "last": 1,
            "full": 1,
            "channel": range(plan.spec.channels),
            "settling": plan.bins_per_beat if plan.spec.tunable else 0,
        }
    )
