"""Whole cores, against the golden model and the exact DFT."""

import pytest

from slidingdft import Plan, Spec
from slidingdft_sim.engines import open_engine
from slidingdft_sim.model import GoldenModel
from support.cores import check_core, noise

ALGORITHMS = ["modulated", "lyons", "resonator"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "options",
    [
        {"size": 2},
        {"size": 5, "window": "hann"},
        {"size": 6, "window": "hann", "bins": "3,0", "phase": "absolute", "hop": 2},
        {"size": 7, "bins": "2", "phase": "newest", "width": 24},
        {"size": 8, "bins": "7,1,1,4,0,-2,3", "width": 3, "refresh": "on", "dsp_bits": 16},
        {"size": 5, "bins": "1,2.5", "width": 6, "snr": 40, "output": "power", "dsp_bits": 0},
    ],
    ids=str,
)
def test_small_cores_are_right_from_the_first_sample(algorithm, options):
    check_core(algorithm=algorithm, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"size": 256, "algorithm": "lyons", "window": "hann"},
        {"size": 256, "algorithm": "modulated"},
        {"size": 205, "algorithm": "resonator", "bins": "18,20,22,24,31,34,38"},
        {"size": 1000, "bins": "37", "phase": "absolute"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_large_cores_through_every_round_of_refresh(options):
    check_core("auto", windows=18, **options)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_clocks_and_latency_are_as_stated(algorithm):
    engine = open_engine(Plan(Spec(size=6, algorithm=algorithm, window="hann")), "amaranth")
    assert engine.measure(8) == (engine.core.cycles_per_sample, engine.core.latency_cycles)


def test_a_reset_at_any_clock_leaves_no_trace():
    plan = Plan(Spec(size=4, algorithm="lyons", window="hann", width=6))
    engine, x = open_engine(plan, "amaranth"), noise(plan.spec, 10)
    expected = GoldenModel(plan).process(x)
    for clocks in range(1, 45):
        engine.reset(during=noise(plan.spec, 8, seed=clocks), after=clocks)
        assert engine.process(x) == expected


def test_a_receiver_that_hardly_ever_reads_loses_nothing():
    plan = Plan(Spec(size=4, bins="1", phase="absolute"))
    engine, x = open_engine(plan, "amaranth", stall_out=0.95), noise(plan.spec, 120)
    assert engine.core.cycles_per_sample == 1
    assert engine.process(x) == GoldenModel(plan).process(x)


@pytest.mark.parametrize(
    "options",
    [
        {"size": 5, "bins": "1"},
        {"size": 8, "window": "hann"},
        {"size": 8, "window": "hann", "lanes": 2, "bins_per_beat": 3},
    ],
    ids=["rotation", "window", "gearbox"],
)
def test_a_full_fifo_halts_the_bank_in_mid_frame_and_takes_all_that_is_under_way(options):
    plan = Plan(Spec(width=8, snr=50, **options))
    engine = open_engine(plan, "amaranth", stall_out=0.9)
    x = noise(plan.spec, 100 // plan.beats_per_frame)
    assert engine.process(x) == GoldenModel(plan).process(x)


@pytest.mark.parametrize("algorithm", ["lyons", "resonator"])
def test_gateware_follows_the_model_where_coarse_coefficients_drift(algorithm):
    plan = Plan(Spec(size=12, algorithm=algorithm, refresh="off", coef_width=5, out_width=9))
    x = noise(plan.spec, 150)
    assert open_engine(plan, "amaranth").process(x) == GoldenModel(plan).process(x)
