"""The verdicts and the cache of scripts/bench, with the tools replaced by canned figures."""

from dataclasses import replace
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import SimpleNamespace

import pytest

from slidingdft import Spec
from slidingdft.errors import CheckError
from slidingdft_boards import CriticalPath, Fit
from slidingdft_dev import long_run
from slidingdft_sim import GoldenModel

PATH = CriticalPath("a.Q", "b.D", 4.0, 4.0, ())
FIT = Fit(125, lut=1700, ff=1, dsp=5, ram=1, available={}, untimed_dsp=0, critical_path=PATH)


@pytest.fixture
def bench(tmp_path):
    loader = SourceFileLoader("bench", str(Path(__file__).parents[2] / "scripts" / "bench"))
    module = module_from_spec(spec_from_loader("bench", loader))
    loader.exec_module(module)
    module.ROUTED = tmp_path / "routed"
    module.core = SimpleNamespace(multipliers=FIT.dsp)
    module.open_engine = lambda plan: SimpleNamespace(measure=lambda: (258, 150), core=module.core)
    module.check_long_run = lambda engine: (1000, 99.0, 110.0)
    return module


@pytest.mark.parametrize(
    ("change", "result"),
    [
        ({}, "met"),
        ({"mhz": 119.99}, "MISSED MHz"),
        ({"mhz": 115}, "MISSED MHz, Latency µs"),
        ({"lut": 1701, "dsp": 6}, "MISSED DSP, LUT"),
        ({"untimed_dsp": 1}, "FAILED"),
        ({"dsp": 4}, "FAILED"),
    ],
)
def test_a_miss_sets_the_exit_status(bench, capsys, change, result):
    bench.route = lambda *_: [replace(FIT, **change)] * 3
    bench.core.multipliers = max(FIT.dsp, change.get("dsp", 0))
    assert bench.main(["default"]) == (result != "met")
    assert capsys.readouterr().out.splitlines()[2].endswith(f"| {result} |")


def test_rates_follow_from_the_simulated_clocks(bench):
    bench.route = lambda *_: [FIT] * 3
    figures = bench.measure("default", bench.ROWS["default"])
    assert (figures["M bins/s"], figures["Latency µs"]) == (62.5, 1.2)


def test_the_clock_of_an_ecp5_row_is_the_median_of_three_seeds(bench):
    clocks = {1: 140, 2: 100, 3: 121}
    bench.route = lambda *given: [replace(FIT, mhz=clocks[seed]) for seed in given[-1]]
    assert bench.measure("default", bench.ROWS["default"])["MHz"] == 121
    assert bench.measure("up5k", bench.ROWS["up5k"])["MHz"] == 140


def test_one_step_can_be_run_alone(bench, capsys):
    asked = []
    bench.route = lambda *given: asked.append(given[-1]) or [FIT] * len(given[-1])
    assert bench.main(["--synthesise", "default"]) == bench.main(["--seed", "2", "default"]) == 0
    assert (asked, capsys.readouterr().out) == ([[], [2]], "")


def test_a_design_is_routed_again_only_after_a_change_or_a_failure(bench):
    done = []

    def route(verilog="a", seeds=(1,), folder="/one", version="1", fails=False):
        def core_flow(draft, plan, device):
            def synthesise(progress):
                done.append(verilog)
                (draft / "top.json").write_text(verilog)

            def place_and_route(progress, seed):
                done.append(seed)
                if fails:
                    raise CheckError("does not fit")
                (draft / "nextpnr.log").touch()
                (draft / "nextpnr.json").write_text((draft / "top.json").read_text() + str(seed))

            (draft / "sdft.v").write_text(verilog)
            (draft / "run.sh").write_text(f"# {verilog!r}\nPATH={folder}\nyosys\n")
            return SimpleNamespace(synthesise=synthesise, place_and_route=place_and_route)

        bench.core_flow, bench.method = core_flow, lambda device: [version]
        bench.read_routed = lambda kept, device, report: (kept / report).read_text()
        return bench.route("row", None, None, seeds)

    with pytest.raises(CheckError, match=r"does not fit \(logs: .*row-failed"):
        route(fails=True)
    assert route() == route(folder="/two") == route("// b\n/* c\n */\na // d") == ["a1"]
    assert (route("b"), route(seeds=(1, 2))) == (["b1"], ["a1", "a2"])
    route(version="2")
    assert done == ["a", 1, 1, "b", 1, 2, "a", 1]


def test_a_long_run_finds_a_wrong_bit_and_a_broken_promise(monkeypatch):
    def run(flip=0, **options):
        def process(x):
            frames = model.process(x)
            frames.fields[0, -1] ^= flip
            return frames

        model = GoldenModel(Spec(size=16, bins="1,3", **options))
        core = SimpleNamespace(cycles_per_sample=2)
        return long_run.check_long_run(SimpleNamespace(plan=model.plan, core=core, process=process))

    monkeypatch.setattr(long_run, "_WORK", 0)
    assert run()[1] >= 96 <= run(output="power")[1]
    with pytest.raises(CheckError, match="differs from the golden model"):
        run(flip=1)
    with pytest.raises(CheckError, match="not the promised 96"):
        run(coef_width=12)
