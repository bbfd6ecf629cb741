import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import slidingdft
from slidingdft import Plan, Spec
from slidingdft.tools import run_tool
from slidingdft_cli import main
from slidingdft_sim.model import GoldenModel
from support.icarus import IcarusRun, needs_icarus, run_icarus

SPECS = {
    "modulated": Spec(size=40, window="hann"),
    "lyons": Spec(size=21, algorithm="lyons", window="hann", hop=3, width=12),
    "resonator": Spec(size=5, algorithm="resonator", bins="2,0", phase="absolute", width=7),
    "one_bin": Spec(size=2, bins=1, phase="newest"),
}


def noise(spec, count):
    limit = 1 << spec.width - 1
    shape = (count, spec.channels, 1 + spec.complex)
    return np.random.default_rng(1).integers(-limit, limit, shape)


def assert_matches_model(run, spec, samples):
    expected = GoldenModel(spec).process(samples)
    assert len(expected) > 0
    assert run.fields.tolist() == expected.fields.tolist()
    assert run.full.tolist() == [expected.full.tolist()] * spec.channels


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    for name, spec in SPECS.items():
        slidingdft.export(spec, folder, name)
    return folder


@needs_icarus
@pytest.mark.parametrize("name", SPECS)
def test_matches_the_model_and_the_manifests_timing(folder, name):
    spec = SPECS[name]
    samples = noise(spec, 120)
    run = IcarusRun(folder, samples, name=name)
    assert_matches_model(run, spec, samples)
    pace = (run.sample_clocks[-1] - run.sample_clocks[-61]) / 60
    assert pace == pytest.approx(run.manifest["cycles_per_sample"], rel=0.02)
    if spec.hop is None:
        first_frame = run.beat_clocks[run.manifest["output"]["beats_per_frame"] - 1]
        assert first_frame - run.sample_clocks[0] == run.manifest["latency_cycles"]


@needs_icarus
@pytest.mark.parametrize("name", SPECS)
def test_stalls_and_a_reset_change_nothing(folder, name):
    spec = SPECS[name]
    samples = noise(spec, 90)
    run = IcarusRun(
        folder, samples, name=name, generation="2012", stall=40, reset_at=151, unknown=False
    )
    assert_matches_model(run, spec, samples)
    assert not run.idle_x


@needs_icarus
def test_exports_share_a_design(folder):
    assert run_icarus(folder, [f"{name}.v" for name in SPECS]) == []


def test_the_header_command_remakes_the_same_bytes_elsewhere(folder, tmp_path):
    text = (folder / "lyons.v").read_text()
    command = shlex.split(re.search(r"sdft (export .*)", text)[1])
    subprocess.run(
        [sys.executable, "-m", "slidingdft_cli", *command],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "7"},
        check=True,
    )
    for file in ("lyons.v", "lyons.json"):
        assert (tmp_path / file).read_bytes() == (folder / file).read_bytes()
    assert ".py" not in text


def test_manifest(folder):
    spec = SPECS["resonator"]
    manifest = json.loads((folder / "resonator.json").read_text())
    assert manifest == slidingdft.manifest(Plan(spec), "resonator")
    assert Spec(**manifest["spec"]) == spec
    assert (manifest["format"], manifest["module"]) == (1, "resonator")
    assert (manifest["bins"], manifest["bins_exact"]) == ([2, 0], [[2, 1], [0, 1]])
    assert (manifest["input"]["tdata_bits"], manifest["input"]["value_bits"]) == (8, 7)


@needs_icarus
def test_a_field_times_scale_is_the_dft(folder):
    samples = noise(SPECS["modulated"], 40)
    run = IcarusRun(folder, samples, name="modulated")
    got = run.fields[0, -1].astype(float) @ [1, 1j] * run.manifest["output"]["scale"]
    exact = np.fft.rfft(np.hanning(41)[:-1] * samples.ravel())
    assert np.linalg.norm(got - exact) < np.linalg.norm(exact) * 10 ** (-90 / 20)


def test_synthesis_infers_block_ram_and_multipliers(tmp_path):
    source, _ = slidingdft.export(Spec(size=1024, bins=3, phase="absolute"), tmp_path)
    assert "no_rw_check" in source.read_text()
    script = (
        "read_verilog sdft.v; synth_ecp5 -run :map_ffram; "
        "select -assert-min 1 t:DP16KD; select -assert-min 1 t:MULT18X18D"
    )
    run_tool("yosys", ["-q", "-p", script], tmp_path)


@pytest.mark.parametrize(
    "arguments",
    [["--name", "wire"], ["--name", "clk"], ["--size", "1"], ["--freqs", "1k"], ["--spec", "none"]],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, arguments):
    assert main(["export", "-o", str(tmp_path / "out"), *arguments]) == 2
    assert re.fullmatch(r"error: .*\n", capsys.readouterr().err)
    assert not list(tmp_path.iterdir())
