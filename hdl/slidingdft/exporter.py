"""A core as a Verilog file and a JSON manifest."""

import json
import math
import re
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from amaranth.hdl import Fragment

from .bus.axi_stream import TUNE_SLOT_BITS, AxiCore
from .emit.header import header
from .files import write_all
from .identifiers import check_module_name
from .netlist import to_verilog
from .outputs import check_core_replaceable
from .plan import Plan
from .spec import Spec

MANIFEST_FORMAT = 1
# Yosys's Verilog leans on implicit extension and one-hot cases, and Verilator stops at a warning.
_LINT_WAIVERS = ("WIDTH", "UNSIGNED", "CMPCONST", "CASEOVERLAP", "UNOPTFLAT")


def verilog(spec: Spec | Plan, name: str = "sdft") -> str:
    """Give a core as one self-contained Verilog-2005 module with AXI4-Stream ports.

    The same arguments always give the same text.

    Parameters
    ----------
    spec
        A `Spec`, or a `Plan` made from one.
    name
        The module's name.

    Raises
    ------
    slidingdft.errors.InputError
        If the spec cannot be built, or the name is not one that Verilog allows.
    """
    return _verilog(_core(spec, name), name)


def manifest(spec: Spec | Plan, name: str = "sdft") -> dict[str, Any]:
    """Describe a core's ports, bins and timing in JSON values. Arguments are as for `verilog`."""
    core = _core(spec, name)
    Fragment.get(core, None)  # Amaranth warns of components that are never elaborated.
    return _manifest(core, name)


def export(
    spec: Spec | Plan, directory: str | PathLike[str], name: str = "sdft"
) -> tuple[Path, Path]:
    """Write `verilog` to ``NAME.v`` and `manifest` to ``NAME.json``, and give the two paths.

    `directory` is made if it is missing. After a failure, earlier files are as they were.
    A file there that this project did not write raises `InputError`.
    """
    check_core_replaceable(directory, name)
    files, _ = render(spec, directory, name)
    write_all(files)
    source, description = files
    return source, description


def render(
    spec: Spec | Plan, directory: str | PathLike[str], name: str
) -> tuple[dict[Path, str], dict[str, Any]]:
    """Give the text of each file that `export` writes, and the manifest, without writing."""
    core = _core(spec, name)
    description = _manifest(core, name)
    entries = [f'  "{key}": {json.dumps(value)}' for key, value in description.items()]
    files = {
        Path(directory, f"{name}.v"): _verilog(core, name),
        Path(directory, f"{name}.json"): "{\n" + ",\n".join(entries) + "\n}\n",
    }
    return files, description


def _core(spec: Spec | Plan, name: str) -> AxiCore:
    check_module_name(name, ["clk", "rst", *AxiCore.__annotations__])
    return AxiCore(spec)


def _verilog(core: AxiCore, name: str) -> str:
    # The converter's order is arbitrary, and users may connect ports by position.
    ports = ",\n".join(f"  {port}" for port in ["clk", "rst", *core.signature.members])
    module = re.sub(r"\A[^;]*;", f"module {name}(\n{ports}\n);", to_verilog(core, name))
    waivers = "".join(f"/* verilator lint_off {rule} */\n" for rule in _LINT_WAIVERS)
    module = f"/* verilator lint_save */\n{waivers}{module}/* verilator lint_restore */\n"
    return header(core.plan.spec, _manifest(core, name)) + module


def _manifest(core: AxiCore, name: str) -> dict[str, Any]:
    plan, spec = core.plan, core.plan.spec
    description = {
        "format": MANIFEST_FORMAT,
        "module": name,
        "spec": spec.to_dict(),
        "bins": [int(k) if k.denominator == 1 else float(k) for k in plan.bins],
        "bins_exact": [[k.numerator, k.denominator] for k in plan.bins],
        "freqs": spec.rate and [float(k * spec.rate / spec.size) for k in plan.bins],
        "input": {
            "tdata_bits": plan.input_tdata_bits,
            "fields": list(plan.input.fields),
            "field_bits": plan.input.field_bits,
            "value_bits": plan.input.value_bits,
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
        "hop": plan.hop,
        "lanes": plan.lanes,
        "dsp_bits": plan.dsp_bits,
        "target": asdict(plan.target) | {"multiplier": list(plan.target.multiplier or ()) or None},
        "cycles_per_sample": core.core.cycles_per_sample,
        "latency_cycles": core.core.latency_cycles,
        "snr": _finite(plan.snr),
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
