"""The verdicts and the cache of scripts/bench, with the tools replaced by canned figures."""

from dataclasses import replace
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import SimpleNamespace

import pytest

from slidingdft.errors import CheckError
from slidingdft_boards import CriticalPath, Fit

PATH = CriticalPath("a.Q", "b.D", 4.0, 4.0, ())
FIT = Fit(125, lut=1500, ff=1, dsp=8, ram=1, available={}, untimed_dsp=0, critical_path=PATH)


@pytest.fixture
def bench(tmp_path):
    loader = SourceFileLoader("bench", str(Path(__file__).parents[2] / "scripts" / "bench"))
    module = module_from_spec(spec_from_loader("bench", loader))
    loader.exec_module(module)
    module.ROUTED = tmp_path / "routed"
    module.core = SimpleNamespace(multipliers=FIT.dsp)
    module.open_engine = lambda plan: SimpleNamespace(measure=lambda: (258, 150), core=module.core)
    return module


@pytest.mark.parametrize(
    ("change", "result"),
    [
        ({}, "met"),
        ({"mhz": 119.99}, "MISSED MHz"),
        ({"mhz": 115}, "MISSED MHz, Latency µs"),
        ({"lut": 1501, "dsp": 9}, "MISSED DSP, LUT"),
        ({"untimed_dsp": 1}, "FAILED"),
        ({"dsp": 7}, "FAILED"),
    ],
)
def test_a_miss_sets_the_exit_status(bench, capsys, change, result):
    bench.route = lambda *_: replace(FIT, **change)
    bench.core.multipliers = max(FIT.dsp, change.get("dsp", 0))
    assert bench.main(["default"]) == (result != "met")
    assert capsys.readouterr().out.splitlines()[2].endswith(f"| {result} |")


def test_rates_follow_from_the_simulated_clocks(bench):
    bench.route = lambda *_: FIT
    figures = bench.measure("default", bench.ROWS["default"])
    assert (figures["M bins/s"], figures["Latency µs"]) == (62.5, 1.2)


def test_a_design_is_routed_again_only_after_a_change_or_a_failure(bench):
    routed = []

    def route(verilog="a", folder="/one", version="1", fails=False):
        def core_flow(draft, plan, device):
            (draft / "sdft.v").write_text(verilog)
            (draft / "run.sh").write_text(f"PATH={folder}\nyosys\n")
            return SimpleNamespace(route=run)

        def run(progress):
            routed.append(verilog)
            if fails:
                raise CheckError("does not fit")

        bench.core_flow, bench.tool_versions = core_flow, lambda device: [version]
        bench.read_routed = lambda kept, device: (kept / "sdft.v").read_text()
        return bench.route("row", None, None)

    with pytest.raises(CheckError, match=r"does not fit \(logs: .*row-failed"):
        route(fails=True)
    assert [route(), route(), route(folder="/two"), route("b"), route()] == list("aaaba")
    assert routed == list("aab")
    route(version="2")
    assert routed == list("aaba")
