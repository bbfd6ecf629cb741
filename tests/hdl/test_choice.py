# amaranth: UnusedElaboratable=no
"""The planner's choice of a design."""

import json
import math
import shlex
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest

from slidingdft import Core, Plan, Spec, Target, manifest
from slidingdft.cost import TooFewClocks, estimate, fold
from slidingdft.cost.algorithms import INTERCHANGEABLE
from slidingdft.cost.demand import Demand
from slidingdft.cost.sharing import shared_designs
from slidingdft.cost.trial import Trial
from slidingdft.errors import SpecError
from slidingdft.plan.design import Design
from slidingdft.plan.machine import machine_designs
from slidingdft_cli import main
from slidingdft_sim import GoldenModel
from support.cores import assert_within_bound, noise

UP5K = Target.of_device("ice40-up5k")
FRAMING = "input", "output", "hop", "bins_exact"


def built(spec, target, designs):
    for design in designs:
        with suppress(SpecError):
            yield Trial(spec, target, design)


def test_auto_is_the_cheapest_algorithm_with_the_frames_of_modulated():
    spec = Spec(size=16, bins="1.5,3", hop=16, lanes=2, width=8, algorithm="auto")
    able = set(INTERCHANGEABLE) - {"osdft", "sliding-fft"}  # Those two have only whole bins.
    others = [spec.replace(algorithm=name) for name in INTERCHANGEABLE if name in able]
    assert estimate(spec).rank == min(estimate(other).rank for other in others)
    chosen, plain = manifest(spec), manifest(others[0])
    assert [chosen[key] for key in FRAMING] == [plain[key] for key in FRAMING]
    assert (chosen["spec"]["algorithm"], chosen["algorithm"]) == ("auto", Plan(spec).algorithm)


@pytest.mark.parametrize("options", [{}, {"cycles_per_sample": 50}])
def test_goertzel_is_never_given_a_hop_that_was_not_asked_for(options):
    spec = Spec(size=12, bins=1.3, width=6, algorithm="auto", **options)
    with pytest.raises(SpecError, match="--hop 1 cannot be"):
        Plan(spec, design=Design("goertzel"))
    assert Plan(spec.replace(algorithm="goertzel")).hop == 12


def test_auto_never_takes_a_recursion_that_drifts():
    spec = Spec(size=1000, bins=251, refresh="off", algorithm="auto")
    assert Core(spec.replace(algorithm="lyons")).multipliers < Core(spec).multipliers
    assert Plan(spec).lifetime is None


def test_auto_keeps_the_promise_with_set_coefficients_if_any_algorithm_can():
    spec = Spec(size=64, bins=3, width=8, coef_width=12, hop=64, algorithm="auto")
    assert Plan(spec.replace(algorithm="goertzel")).warnings
    assert Plan(spec).warnings == ()


@pytest.mark.parametrize(
    ("options", "clocks", "per_beat"),
    [({}, 1, 5), ({}, 2, 3), ({"hop": 2}, 1, 3), ({"bins_per_beat": 4}, 3, 4), ({}, 900, 1)],
)
def test_a_core_keeps_up_and_its_beats_follow_from_the_clocks(options, clocks, per_beat):
    spec = Spec(size=12, bins="1..5", width=6, cycles_per_sample=clocks, **options)
    core = Core(spec)
    assert core.cycles_per_sample <= clocks
    assert (core.plan.bins_per_beat, core.plan.hop) == (per_beat, spec.hop or 1)
    x = noise(spec, 60)
    assert_within_bound(core.plan, x, GoldenModel(spec).process(x))


@pytest.mark.parametrize(
    "options", [{"tunable": True}, {"initial": list(range(12))}, {"refresh": "on", "channels": 2}]
)
def test_no_design_moves_the_ports(options):
    spec = Spec(size=12, bins="1,2.5", width=6, **options)
    plain = manifest(spec)
    for clocks in 2, 20, 5000:
        chosen = manifest(spec.replace(algorithm="auto", cycles_per_sample=clocks))
        assert [chosen[key] for key in FRAMING] == [plain[key] for key in FRAMING]
        assert chosen.get("tune") == plain.get("tune")
        assert spec.refresh != "on" or chosen["recovery"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({"size": 24, "bins": "1,5", "width": 12}, Target()),
        ({"size": 20, "bins": "2.3,7.1", "width": 8, "output": "power", "hop": 4}, UP5K),
    ],
)
def test_the_search_finds_what_building_every_design_finds(options, target):
    spec = Spec(**options, bins_per_beat=1, algorithm="modulated", cycles_per_sample=10**6)
    demand = Demand(spec)
    plain = list(built(spec, target, (Design("modulated", lanes) for lanes in demand.lane_counts)))
    ladder = [design for one in plain for design, _ in shared_designs(one, demand)]
    trials = list(built(spec, target, [*ladder, *machine_designs(spec, target)]))
    for clocks in sorted({one.clocks for one in trials}):
        lowest = min(one.estimate.rank for one in trials if one.clocks <= clocks)
        assert fold(spec, clocks, target)[1].rank <= lowest


def test_a_core_that_fits_comes_before_one_with_fewer_multipliers():
    spec = Spec(size=4096, bins="37,39", width=10, hop=4096, phase="absolute", algorithm="auto")
    roomy = estimate(spec)
    cramped = estimate(Plan(spec, target=Target.of_device(replace(roomy.device, ram=1))))
    assert roomy.ram > 1
    assert cramped.fits
    assert cramped.dsp > roomy.dsp


@pytest.mark.parametrize(
    ("options", "words", "least"),
    [
        ({"size": 1024}, "limit of 64 lanes", 9),
        ({"size": 16, "bins_per_beat": 1}, "raise --bins-per-beat to 5", 9),
    ],
)
def test_too_few_clocks_are_refused_with_the_figure_that_would_do(options, words, least):
    with pytest.raises(TooFewClocks, match=words) as refusal:
        Plan(Spec(cycles_per_sample=2, **options))
    assert refusal.value.least == least
    assert f"{least} clocks" in str(refusal.value)


def test_a_recursion_that_is_too_slow_is_refused_with_its_loop():
    spec = Spec(size=16, bins="1,3", width=8, algorithm="lyons")
    loop = math.ceil(Core(spec).cycles_per_sample)
    with pytest.raises(TooFewClocks, match=f"of lyons needs {loop} clocks.*--algorithm auto"):
        Plan(spec.replace(cycles_per_sample=2))


@pytest.mark.parametrize("algorithm", ["auto", "modulated", "lyons"])
def test_the_header_has_the_command_that_makes_the_same_core(tmp_path, algorithm):
    flags = f"--size 10 --bins 1,2 --width 6 --algorithm {algorithm} --cycles-per-sample 12"
    assert main(["export", *flags.split(), "--no-testbench", "-o", str(tmp_path)]) == 0
    text = (tmp_path / "sdft.v").read_text()
    command = shlex.split(text.splitlines()[2])[2:-1]
    assert main([*command, str(tmp_path / "again"), "--no-testbench"]) == 0
    assert (tmp_path / "again/sdft.v").read_text() == text
    written = json.loads((tmp_path / "sdft.json").read_text())
    assert manifest(Spec(**written["spec"])) == written


def test_export_warns_when_nothing_fits(tmp_path, capsys):
    flags = "--size 30000 --bins 7500 --cycles-per-sample 9000 --device ice40-hx1k --no-testbench"
    assert main(["export", *flags.split(), "-o", str(tmp_path)]) == 0
    assert "block RAMs where there are 16" in capsys.readouterr().err


def test_a_plan_without_a_choice_loads_no_gateware():
    code = "import sys, slidingdft as s; s.Plan(s.Spec()); sys.exit('amaranth' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_refresh_and_a_window_leave_room_for_gathered_beats():
    spec = Spec(size=20, width=8, window="hann", refresh="on", algorithm="modulated")
    assert Core(spec.replace(cycles_per_sample=3)).cycles_per_sample <= 3
    with pytest.raises(SpecError, match="leave out --refresh on"):
        Plan(spec.replace(cycles_per_sample=1))
