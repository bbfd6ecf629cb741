"""The manifest: a core's ports, bins, timing and accuracy as JSON values."""

import math
from dataclasses import asdict
from typing import Any

from ..bus.axi_stream import TUNE_SLOT_BITS, AxiCore

MANIFEST_FORMAT = 1


def describe(core: AxiCore, name: str) -> dict[str, Any]:
    """The manifest of `core`, exported as the module `name`."""
    plan, spec = core.plan, core.plan.spec
    description = {
        "format": MANIFEST_FORMAT,
        "module": name,
        "spec": spec.to_dict(),
        "bins": [int(k) if k.denominator == 1 else float(k) for k in plan.bins],
        "bins_exact": [[k.numerator, k.denominator] for k in plan.bins],
        "freqs": spec.rate and [float(k * spec.rate / spec.size) for k in plan.bins],
        "sizes": list(plan.sizes),
        "input": {
            "tdata_bits": plan.input_tdata_bits,
            "fields": list(plan.input.fields),
            "field_bits": plan.input.field_bits,
            "value_bits": plan.input.value_bits,
            "samples_per_beat": plan.samples_per_beat,
        },
        "output": {
            "tdata_bits": plan.output_tdata_bits,
            "tuser_bits": plan.tuser_bits,
            "fields": list(plan.output.fields),
            "field_bits": plan.output.field_bits,
            "value_bits": plan.output.value_bits,
            "signed": plan.output.signed,
            "bins_per_beat": plan.bins_per_beat,
            "beats_per_frame": plan.beats_per_frame,
            "scale": float(plan.output.scale),
        },
        "algorithm": plan.algorithm,
        "device": plan.target.device and plan.target.device.name,
        "hop": plan.hop,
        "lanes": plan.lanes,
        "dsp_bits": plan.dsp_bits,
        "target": asdict(plan.target) | {"multiplier": list(plan.target.multiplier or ()) or None},
        "cycles_per_sample": core.core.cycles_per_sample,
        "latency_cycles": core.core.latency_cycles,
        "snr": _finite(plan.snr),
        "sfdr": _finite(plan.sfdr),
        "error_bound": _finite(plan.error_bound),
        "ranges": {name: asdict(one) for name, one in plan.ranges.items()},
        "lifetime": plan.lifetime,
        "recovery": plan.recovery,
        "warnings": list(plan.warnings),
    }
    if core.step_bits:
        description["tune"] = {
            "tdata_bits": len(core.s_axis_tune_tdata),
            "slot_bits": TUNE_SLOT_BITS,
            "step_bits": core.step_bits,
        }
    return description


def _finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return float(value) if value is not None and math.isfinite(value) else None
