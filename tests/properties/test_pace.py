"""A source that cannot wait loses no beat, at the ceiling of `cycles_per_sample` or slower."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slidingdft import Core, Plan, Spec, Target
from slidingdft.errors import CheckError, SpecError
from slidingdft.spec import ALGORITHMS
from slidingdft_sim import GoldenModel, open_engine
from slidingdft_sim.bench import open_bench
from support.cores import SMALL_SPRAM, noise
from support.strategies import examples, options

SMALL = {"size": 8, "width": 4, "snr": 20, "phase": "absolute"}


def check_pace(plan):
    """Feed beats as closely as is allowed, then unevenly, and again after a reset in mid-stream."""
    gateware, model = open_engine(plan, "amaranth", paced=True), GoldenModel(plan)
    x = noise(plan.spec, max(plan.spec.size + 2, 4 * plan.hop))
    for gateware.stall_in in 0, 0.4:
        assert gateware.process(x) == model.process(x)
        if plan.spec.tunable:
            for engine in gateware, model:
                engine.tune(0, plan.step(1.37))
    gateware.stall_in = 0
    gateware.reset(during=x, after=13)
    assert gateware.process(x) == GoldenModel(plan).process(x)
    return gateware.core


@pytest.mark.parametrize(
    "more",
    [
        {"bins": "1"},
        {"bins": "1,2"},
        {"bins": "1,2,3", "channels": 2, "refresh": "on"},
        {"bins": "1,2", "algorithm": "goertzel"},
        {"bins": "1", "algorithm": "osdft"},
        {"bins": "1", "algorithm": "sliding-fft", "hop": 2},
        {"bins": "1,2", "tunable": True, "channels": 2},
    ],
    ids=str,
)
def test_no_beat_is_refused(more):
    check_pace(Plan(Spec(**SMALL, **more)))


def test_a_single_port_comb_refuses_no_beat():
    check_pace(Plan(Spec(**SMALL, bins="1,2"), target=SMALL_SPRAM))


@pytest.mark.parametrize(("bins", "clocks"), [(5, 2.5), (6, 3)])
def test_a_gearbox_that_sets_the_pace_refuses_no_beat(bins, clocks):
    spec = Spec(**SMALL, bins=[0] * bins, lanes=3, hop=2, channels=2, bins_per_beat=1)
    assert check_pace(Plan(spec)).cycles_per_sample == clocks


@pytest.mark.slow
def test_no_core_refuses_a_beat():
    built = Counter()

    @examples(14)
    @given(
        st.sampled_from(ALGORITHMS).flatmap(lambda name: options(name, largest=6)),
        st.sampled_from([Target(), SMALL_SPRAM]),
    )
    def run(drawn, target):
        drawn.pop("initial", None)
        try:
            plan = Plan(Spec(**drawn | {"width": 4, "snr": 20}), target=target)
        except SpecError:
            return
        built[check_pace(plan).cycles_per_sample > 1] += 1

    run()
    assert built[True] >= 5


@pytest.mark.parametrize("simulator", ["amaranth", "cxxrtl"])
def test_the_bench_keeps_the_pace_and_reports_a_refusal(simulator):
    core = Core(Spec(**SMALL, bins="0,1,2", tunable=True))
    bench, pace = open_bench(core, simulator), math.ceil(core.cycles_per_sample)
    sent = bench.stream([1] * 6, 18, pace=pace).sent
    assert sent[0] > 0  # The first beat waited for the core to wake.
    assert list(np.diff(sent)) == [pace] * 5
    gaps = np.diff(bench.stream([1] * 20, 60, pace=pace, stall_in=0.5).sent)
    assert gaps.min() == pace < gaps.max()
    with pytest.raises(CheckError, match="refused a beat from a source with 2 clock"):
        bench.stream([1] * 20, 60, pace=pace - 1)


def test_a_paced_engine_reports_what_a_stalled_receiver_costs():
    engine = open_engine(Spec(**SMALL, bins="1,2"), "amaranth", paced=True, stall_out=0.9)
    with pytest.raises(CheckError, match="refused a beat"):
        engine.process(noise(engine.plan.spec, 100))


def test_a_slow_core_is_measured_over_few_frames():
    engine = open_engine(Spec(**SMALL, bins="0,1,2,3", hop=5000), "cxxrtl")
    assert engine.measure() == (4, engine.core.latency_cycles)
    assert engine.clocks < 6 * 5000 * 4
