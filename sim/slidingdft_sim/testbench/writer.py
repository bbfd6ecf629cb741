"""The files of a testbench, written together with the core that they check."""

import math
import re
from dataclasses import dataclass
from importlib.resources import files as package_files
from os import PathLike
from pathlib import Path
from typing import Any

from slidingdft.emit.identifiers import check_module_name
from slidingdft.exporter import render
from slidingdft.files import write_all
from slidingdft.marks import vector_stamp
from slidingdft.outputs import check_apart, check_core_replaceable, check_replaceable, core_paths
from slidingdft.plan import Plan
from slidingdft.spec import Spec
from slidingdft.spec.options import MAX_STORED_SIZE

from .vectors import Run, run_length

_STAMP_BITS = 32


@dataclass(frozen=True)
class Exported:
    """What `export_with_testbench` wrote.

    Attributes
    ----------
    source, manifest, testbench : Path
    vectors : tuple of Path
        The input beats and the expected output beats.
    coverage : str
        How much the testbench checks, and what a large core leaves out, in words.
    """

    source: Path
    manifest: Path
    testbench: Path
    vectors: tuple[Path, Path]
    coverage: str


def export_with_testbench(
    spec: Spec | Plan, directory: str | PathLike[str], name: str = "sdft"
) -> Exported:
    """Write what `slidingdft.export` does, and a self-checking testbench with its vectors.

    The further files are ``NAME_tb.v``, ``NAME_tb_in.hex`` and ``NAME_tb_out.hex``. No file is
    replaced until all five have been written.

    Raises
    ------
    slidingdft.errors.InputError
        As `slidingdft.export` does, and if one of the further files is the user's own.
    """
    check_core_replaceable(directory, name)
    bench, inputs, outputs = bench_paths(directory, name)
    check_replaceable((bench, inputs, outputs), "add --no-testbench or another --name")
    check_apart([*core_paths(directory, name), bench, inputs, outputs])
    plan = Plan.of(spec)
    files, manifest = render(plan, directory, name)
    source, description = files

    length = run_length(plan, manifest["cycles_per_sample"])
    before, after = Run(plan, max(length // 4, 1), seed=1), Run(plan, length, seed=2)
    sizes = _sizes(plan, manifest, before, after)
    steps = [tune << sizes["STEP_BITS"] - 1 | data for tune, data in before.steps + after.steps]
    files[inputs], in_stamp = _hex(steps, sizes["STEP_BITS"])
    files[outputs], out_stamp = _hex(before.beats + after.beats, sizes["BEAT_BITS"])

    coverage = _coverage(plan, after)
    values = sizes | {"NAME": name, "COVERAGE": coverage}
    values |= {"IN_STAMP": f"32'h{in_stamp:08x}", "OUT_STAMP": f"32'h{out_stamp:08x}"}
    files[bench] = _fill(values, plan.spec.tunable)
    write_all(files)
    return Exported(source, description, bench, (inputs, outputs), coverage)


def bench_paths(directory: str | PathLike[str], name: str) -> list[Path]:
    """Give the places of the testbench, of its input beats and of its expected output beats."""
    check_module_name(name)
    return [Path(directory, f"{name}_tb{end}") for end in (".v", "_in.hex", "_out.hex")]


def _sizes(plan: Plan, manifest: dict[str, Any], before: Run, after: Run) -> dict[str, Any]:
    spec = plan.spec
    tune_bits = manifest["tune"]["tdata_bits"] if spec.tunable else 1
    busy = manifest["latency_cycles"] + math.ceil(manifest["cycles_per_sample"] * spec.channels)
    # A core may clear its delay line after a reset. A longer window has none.
    boot = min(spec.size, MAX_STORED_SIZE) + len(plan.slots.turns) * spec.channels
    return {
        "IN_BITS": plan.input_tdata_bits,
        "TUNE_BITS": tune_bits,
        "OUT_BITS": plan.output_tdata_bits,
        "USER_BITS": plan.tuser_bits,
        "STEP_BITS": max(plan.input_tdata_bits, tune_bits, _STAMP_BITS) + 1,
        "BEAT_BITS": plan.output_tdata_bits + plan.tuser_bits + 1,
        "STEPS_BEFORE": len(before.steps),
        "BEATS_BEFORE": len(before.beats),
        "STEPS": len(before.steps) + len(after.steps),
        "BEATS": len(before.beats) + len(after.beats),
        "RESET_AT": len(before.beats) * 2 // 3,
        "QUIET": busy + 64,
        "PATIENCE": 2000 + 4 * (busy + boot),
    }


def _hex(words: list[int], bits: int) -> tuple[str, int]:
    """Give a file for ``$readmemh``, and the stamp at its end by which the testbench knows it."""
    digits = -(-bits // 4)
    text = "".join(f"{word:0{digits}x}\n" for word in words)
    stamp = vector_stamp(text.encode())
    return f"{text}{stamp:0{digits}x}\n", stamp


def _coverage(plan: Plan, run: Run) -> str:
    text = f"{run.samples:,} sample{'s' * (run.samples != 1)} after a reset"
    if not run.beats:
        return f"{text}, too few for a frame, so only the handshakes are checked"
    if run.samples <= max(plan.sizes) and plan.engine.sliding:
        return f"{text}, too few for the window of {max(plan.sizes):,} to slide"
    return text


def _fill(values: dict[str, Any], tunable: bool) -> str:
    template = package_files(__package__).joinpath("template.v").read_text(encoding="utf-8")
    template = re.sub(r"^@TUNABLE@(.*\n)", r"\1" if tunable else "", template, flags=re.MULTILINE)
    return re.sub(r"@([A-Z_]+)@", lambda match: str(values[match[1]]), template)
