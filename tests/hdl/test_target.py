# amaranth: UnusedElaboratable=no
"""Targets: their names, their refusals, and cores for a multiplier with unequal operands."""

import json

import pytest

from slidingdft import Core, Plan, Spec, Target, manifest, verilog
from slidingdft.errors import SpecError
from slidingdft.tools import run_tool
from slidingdft_cli import main
from slidingdft_sim import GoldenModel
from support.cores import check_core, noise

XILINX = Target((25, 18))


@pytest.mark.parametrize("name", ["0", "16", "17", "18", "25x18", "16x16", "27x18"])
def test_a_name_gives_a_target_of_that_name(name):
    assert Target.named(name).name == name


def test_either_operand_may_come_first():
    assert Target.named("18X25") == Target([18, 25]) == XILINX
    assert (XILINX.wide, XILINX.narrow) == (25, 18)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Target.named(9), "--dsp-bits 9 is not supported"),
        (lambda: Target.named("25 by 18"), "such as 25x18"),
        (lambda: Target.named("9x9"), "one of 16 to 18"),
        (lambda: Target((99, 18)), "16 to 64"),
        (lambda: Target(18), "give two widths"),
        (lambda: Target(family="ecp6"), "choose from generic, ice40"),
        (lambda: Target(family="ice40"), r"\(16, 16\)"),
        (lambda: Target(single_port_bits=-1), "count of bits"),
        (lambda: Plan(Spec(), 16, target=XILINX), "only one of them"),
    ],
)
def test_a_bad_target_is_refused(make, words):
    with pytest.raises(SpecError, match=words):
        make()


@pytest.mark.parametrize(
    "options",
    [
        {"bins": "1,2.3", "output": "power", "window": "hann"},
        {"bins": "1,5", "algorithm": "lyons", "phase": "absolute"},
        {"bins": "1,3", "algorithm": "osdft", "complex": True},
        {"bins": "1,3", "algorithm": "sliding-fft", "hop": 8},
    ],
    ids=lambda options: options.get("algorithm", "modulated"),
)
def test_a_wide_operand_changes_no_bit_and_costs_no_more(options):
    core = check_core(target=XILINX, size=16, width=20, windows=2, **options).core
    square = Plan(core.plan.spec)
    x = noise(square.spec, 50)
    assert GoldenModel(core.plan).process(x) == GoldenModel(square).process(x)
    assert core.multipliers <= Core(square).multipliers


def test_synthesis_for_a_25_by_18_part_uses_the_planned_multipliers(tmp_path):
    plan = Plan(Spec(size=256, algorithm="lyons"), target=XILINX)
    (tmp_path / "sdft.v").write_text(verilog(plan))
    script = "read_verilog sdft.v; synth_xilinx -flatten -top sdft -run :map_memory"
    run_tool("yosys", ["-q", "-p", f"{script}; tee -o n.json stat -json"], tmp_path)
    cells = json.loads((tmp_path / "n.json").read_text())["design"]["num_cells_by_type"]
    assert cells["DSP48E1"] == Core(plan).multipliers
    assert Core(plan).multipliers < Core(plan.spec).multipliers


@pytest.mark.parametrize("name", ["0", "16", "25x18"])
def test_an_export_records_its_target(tmp_path, name):
    options = ["--size", "8", "--bins", "1", "--no-testbench", "--dsp-bits", name]
    assert main(["export", *options, "-o", str(tmp_path)]) == 0
    written = json.loads((tmp_path / "sdft.json").read_text())
    assert Target(**written["target"]) == Target.named(name)
    assert written == manifest(Plan(Spec(size=8, bins=1), name))
    assert f" --dsp-bits {name} " in (tmp_path / "sdft.v").read_text()


@pytest.mark.parametrize("arguments", [{"target": "25x18"}, {"dsp_bits": XILINX}])
def test_a_target_and_its_name_are_not_mixed_up(arguments):
    with pytest.raises(TypeError, match="give a Target as target="):
        Plan(Spec(), **arguments)


def test_the_header_gives_a_target_that_no_flag_names():
    spec, target = Spec(size=4), Target((16, 16), "ice40")
    assert f"//   {target}\n" in verilog(Plan(spec, target=target))
    assert "Target(" not in verilog(Plan(spec, 16))
