# amaranth: UnusedElaboratable=no
"""How the planner folds and widens the sliding FFT, and when it prefers it."""

from contextlib import suppress
from fractions import Fraction
from itertools import product

import pytest

from slidingdft import Core, Plan, Spec, Target
from slidingdft.cost import TooFewClocks, estimate, fold
from slidingdft.cost.demand import Demand
from slidingdft.cost.sharing import shared_designs
from slidingdft.cost.trial import Trial
from slidingdft.errors import SpecError
from slidingdft.plan.design import Design
from slidingdft.sizing import fewest_lanes
from slidingdft_cli import main
from slidingdft_sim import GoldenModel, open_engine
from support.cores import assert_within_bound, noise

FFT = "sliding-fft"
UP5K = Target.of_device("ice40-up5k")


@pytest.mark.slow
def test_auto_takes_the_cheapest_engine_for_each_count_of_bins_and_hop():
    winners = set()
    for bins, hop in product(["37", "30..37", "all"], [1, 32, 512]):
        spec = Spec(size=2048 if hop == 512 else 128, bins=bins, hop=hop, width=12, window="hann")
        ranks = {}
        for name in "modulated", "mixer", FFT:
            with suppress(TooFewClocks):
                ranks[name] = fold(spec.replace(algorithm=name), 70, Target())[1].rank
        plan, area = fold(spec.replace(algorithm="auto"), 70, Target())
        assert area.rank <= min(ranks.values())
        assert area.rank == ranks.get(plan.algorithm, area.rank)
        winners.add(plan.algorithm)
    assert winners >= {"modulated", "mixer", FFT}


@pytest.mark.slow
def test_the_search_finds_what_building_every_design_finds():
    spec = Spec(size=64, hop=32, width=10, output="power", bins_per_beat=1, algorithm=FFT)
    demand = Demand(spec.replace(cycles_per_sample=10**6))
    plain = [Trial(demand.spec, Target(), Design(FFT, lanes)) for lanes in (None, 2, 3, 4)]
    ladder = [design for one in plain for design, _ in shared_designs(one, demand)]
    trials = [Trial(demand.spec, Target(), design) for design in ladder]
    for clocks in sorted({one.clocks for one in trials}):
        lowest = min(one.estimate.rank for one in trials if one.clocks <= clocks)
        assert fold(spec, clocks, Target())[1].rank <= lowest


@pytest.mark.parametrize(
    "options", [{"size": 48}, {"hop": 12}, {"bins": "1..15,2.5"}, {"tunable": True}]
)
def test_auto_passes_over_it_where_it_cannot_be_built(options):
    spec = Spec(**{"size": 32, "hop": 16, "width": 8, "cycles_per_sample": 40} | options)
    with pytest.raises(SpecError, match=FFT):
        Plan(spec.replace(algorithm=FFT))
    assert Plan(spec).algorithm != FFT


def test_it_keeps_up_where_no_bank_has_lanes_enough():
    spec = Spec(size=1024, hop=256, cycles_per_sample=3)
    with pytest.raises(TooFewClocks, match="limit of 64 lanes"):
        Plan(spec.replace(algorithm="modulated"))
    core = Core(spec)
    assert (core.plan.algorithm, core.plan.lanes, core.multipliers) == (FFT, 4, 12)
    assert core.cycles_per_sample <= 3


def test_too_few_clocks_are_refused_with_a_figure_that_no_lanes_beat():
    spec = Spec(size=16, width=8, algorithm=FFT)
    with pytest.raises(TooFewClocks, match="the fastest design needs at least") as refusal:
        Plan(spec.replace(cycles_per_sample=2))
    fastest = min(Core(spec.replace(lanes=lanes)).cycles_per_sample for lanes in (1, 2, 4))
    assert 2 * refusal.value.least > fastest >= refusal.value.least
    assert Core(spec.replace(cycles_per_sample=fastest)).cycles_per_sample == fastest


def test_the_neighbours_of_a_window_pass_in_time():
    spec = Spec(size=64, width=8, window="blackman", algorithm=FFT, cycles_per_sample=33)
    engine, x = open_engine(spec, paced=True), noise(spec, 80)
    assert len(engine.plan.slots.used) > 33 >= engine.core.cycles_per_sample
    assert engine.process(x) == GoldenModel(spec).process(x)


def test_the_fewest_lanes_are_counted_in_butterflies():
    plan = Plan(Spec(size=256, hop=64, algorithm=FFT))
    core = fewest_lanes(plan, Fraction(4))
    assert core.cycles_per_sample <= 4
    assert Core(plan.spec.replace(lanes=core.plan.lanes - 1)).cycles_per_sample > 4
    assert fewest_lanes(plan, Fraction(1)) is None


def test_an_audio_spectrogram_takes_one_multiplier_of_an_ultraplus():
    spec = Spec(size=1024, window="hann", hop=256, output="power", snr=80, cycles_per_sample=500)
    plan = Plan(spec, target=UP5K)
    area = estimate(plan)
    assert (plan.algorithm, area.fits, area.dsp, area.spram) == (FFT, True, 1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("stalls", [{"paced": True}, {"stall_in": 0.2, "stall_out": 0.9}])
def test_the_samples_in_single_port_ram_give_the_same_frames(stalls):
    spec = Spec(size=512, hop=16, bins="3,90,256", channels=3, algorithm=FFT)
    spec = spec.replace(initial=noise(spec, 512))
    plan = Plan(spec, target=UP5K, design=Design(FFT, interval=3, output_interval=3))
    assert estimate(plan).spram == 2
    engine, x = open_engine(plan, **stalls), noise(spec, 1200)
    frames = engine.process(x)
    assert frames == GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)
    engine.paced, engine.stall_in, engine.stall_out = False, 0, 0
    assert engine.measure() == (engine.core.cycles_per_sample, engine.core.latency_cycles)


def test_export_names_what_would_shrink_a_memory_that_does_not_fit(tmp_path, capsys):
    flags = f"--size 1024 --algorithm {FFT} --device ice40-up5k --no-testbench"
    assert main(["export", *flags.split(), "-o", str(tmp_path)]) == 0
    assert "block RAMs where there are 30; lower --size" in capsys.readouterr().err


def test_auto_takes_it_for_the_default_spectrum_since_it_has_fewer_multipliers():
    core = Core(Spec(algorithm="auto"))
    assert (core.plan.algorithm, core.multipliers, Core(Spec()).multipliers) == (FFT, 3, 5)
