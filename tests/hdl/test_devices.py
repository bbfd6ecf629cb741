# amaranth: UnusedElaboratable=no
"""Devices: their targets, their flags, and what an export records of them."""

import json
import shlex

import pytest

from slidingdft import Device, Plan, Spec, Target, verilog
from slidingdft.errors import InputError, SpecError
from slidingdft.plan.devices import DEVICES
from slidingdft_cli import main
from slidingdft_sim import GoldenModel, simulate
from support.cores import noise

SMALL = ["--size", "8", "--bins", "1"]


@pytest.mark.parametrize(
    ("name", "dsp_bits"),
    [("ecp5-25k", "18"), ("ice40-up5k", "16"), ("ice40-hx8k", "0"), ("xilinx-7", "25x18")],
)
def test_a_multiplier_width_is_judged_by_its_usual_part(name, dsp_bits):
    assert Target.of_device(name).name == dsp_bits
    assert Plan(Spec(size=8), dsp_bits).device == DEVICES[name]


@pytest.mark.parametrize("name", DEVICES)
def test_an_export_records_its_device_and_the_command_that_makes_it_again(tmp_path, name):
    assert main(["export", *SMALL, "--no-testbench", "--device", name, "-o", str(tmp_path)]) == 0
    written, text = json.loads((tmp_path / "sdft.json").read_text()), (tmp_path / "sdft.v")
    assert (written["device"], written["algorithm"]) == (name, "modulated")
    assert Target(**written["target"]) == Target.of_device(name)
    command = shlex.split(text.read_text().splitlines()[2])[2:-1]
    assert main([*command, str(tmp_path / "again"), "--no-testbench"]) == 0
    assert (tmp_path / "again/sdft.v").read_text() == text.read_text()


def test_a_target_carries_any_capacities():
    device = Device("ecp5-45k", "ecp5", lut=43_848, dsp=72, ram=108).less(lut=848, ram=200)
    plan = Plan(Spec(size=4), target=Target.of_device(device))
    assert (plan.device.lut, plan.device.dsp, plan.device.ram) == (43_000, 72, 0)
    assert f"//   {plan.target}\n" in verilog(plan)


@pytest.mark.parametrize("command", ["plan", "export", "simulate"])
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--device", "ecp5-25k", "--dsp-bits", "18"], "give only one of them"),
        (["--device", "ice40-up5"], "choose one of ecp5-25k"),
    ],
)
def test_bad_flags_are_refused(tmp_path, capsys, command, flags, words):
    folder = ["-o", str(tmp_path)] if command == "export" else []
    assert main([command, *SMALL, *flags, *folder]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Target(device="ecp5-25k"), "of_device takes a name"),
        (lambda: Device("mine", "max10", 1, 1, 1), "choose from ecp5"),
        (lambda: Device("mine", "ecp5", 1, -1, 1), "dsp must be a count"),
    ],
)
def test_a_bad_device_is_refused(make, words):
    with pytest.raises(SpecError, match=words):
        make()


def test_a_simulation_is_of_the_core_for_its_target():
    spec, target = Spec(size=8, bins=1), Target.of_device("ice40-hx1k")
    assert simulate(spec, engine="model", target=target).stimulus.plan.target == target
    with pytest.raises(InputError, match="another target"):
        simulate(Plan(spec), engine="model", target=target)


@pytest.mark.parametrize("algorithm", [None, "auto", "modulated", "lyons"])
@pytest.mark.parametrize("clocks", [None, 40])
def test_a_spec_is_made_again_by_its_repr(algorithm, clocks):
    spec = Spec(algorithm=algorithm, cycles_per_sample=clocks)
    assert eval(repr(spec)) == Spec(**spec.to_dict()) == spec.replace() == spec


@pytest.mark.parametrize(
    "options",
    [
        {"size": 256, "width": 12, "bins": "1,3,7"},
        {"size": 64, "width": 12, "bins": "2.5,9", "window": "hann", "phase": "absolute"},
        {"size": 32, "width": 8, "algorithm": "lyons", "snr": 60},
        {"size": 16, "width": 14, "algorithm": "osdft", "output": "power"},
        {"size": 64, "algorithm": "sliding-fft", "hop": 4},
    ],
    ids=str,
)
def test_a_spec_that_leaves_no_choice_gives_the_same_bits_on_every_device(options):
    spec = Spec(**options)
    x = noise(spec, spec.size + 20)
    expected = GoldenModel(spec).process(x)
    for target in [*map(Target.of_device, DEVICES), Target.named(17)]:
        assert GoldenModel(Plan(spec, target=target)).process(x) == expected
