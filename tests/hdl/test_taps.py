# amaranth: UnusedElaboratable=no
"""Constant Q on `modulated`, whose delay line has a tap for each slot."""

import numpy as np
import pytest

from slidingdft import Core, Plan, Spec, Target, export
from slidingdft.cost import estimate
from slidingdft.errors import SpecError
from slidingdft.gateware.engines.bank import GATEWARE
from slidingdft.gateware.engines.bank.engine import BankEngine
from slidingdft.gateware.lib.tapped_line import TappedLine
from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.design import Design, Machine
from slidingdft_sim import GoldenModel, exact_dft, open_engine
from support.cores import SMALL_SPRAM, noise, rail
from support.icarus import IcarusRun, needs_icarus
from support.inside import OpenCore, words

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
# Its windows have 12, 7 and 4 samples.
SMALL = {"size": 12, "width": 6, "bins": "1,2.7,5", "constant_q": 1.5, "algorithm": "modulated"}


def plan_of(interval=1, target=None, initial=False, **options):
    spec = Spec(**SMALL | {"phase": "absolute"} | options)
    if initial:
        spec = spec.replace(initial=noise(spec, spec.size, seed=5))
    return Plan(spec, target=target, design=Design("modulated", spec.lanes, interval))


def assert_exact(plan, x, frames):
    error = np.abs(frames.spectrum(plan) - exact_dft(plan, x, frames.index))
    assert error.max() <= plan.error_bound < np.abs(frames.spectrum(plan)).max() / 30


@pytest.mark.parametrize(
    "options",
    [
        {"phase": "window"},
        {"bins": "2.7,5", "window": "hann", "phase": "newest", "hop": 5},
        {"lanes": 2, "channels": 2, "initial": True},
        {"bins": "2,4,3", "constant_q": 1, "lanes": 3},
        {"bins": "5", "complex": True, "inverse": True, "initial": True},
        {"bins": "6,1", "constant_q": 0.5, "initial": True},
        {"size": 6, "bins": "0..3,1.4,2.2", "constant_q": 1, "refresh": "on", "channels": 2},
        {"interval": 2, "target": SMALL_SPRAM, "bins": "2.7,5", "refresh": "on"},
        {"interval": 3, "lanes": 2, "initial": True},
    ],
    ids=lambda options: "-".join(options),
)
def test_each_bin_has_its_own_window(options):
    plan = plan_of(**options)
    spec = plan.spec
    assert plan.engine.tapped
    x = noise(spec, 3 * spec.size + 2)
    x[spec.size : 2 * spec.size] = rail(spec, 1)[: spec.size]
    expected = GoldenModel(plan).process(x)
    assert_exact(plan, x, expected)

    gateware = open_engine(plan, "amaranth", stall_in=0.2, stall_out=0.4)
    gateware.process(noise(spec, spec.size + 1, seed=2))
    gateware.reset(during=noise(spec, 6, seed=1), after=11)
    assert gateware.process(x) == expected
    core, measured = gateware.core, gateware.measure(3)
    assert measured.cycles_per_sample == pytest.approx(core.cycles_per_sample)
    assert measured.latency_cycles == core.latency_cycles
    gateware.paced, gateware.stall_in, gateware.stall_out = True, 0, 0
    assert gateware.process(x[:10]) == GoldenModel(plan).process(x[:10])


@needs_icarus
@pytest.mark.parametrize("options", [{"refresh": "on"}, {"interval": 2, "target": SMALL_SPRAM}])
def test_the_exported_verilog_equals_the_model_and_lets_no_x_out(tmp_path, options):
    plan = plan_of(**options)
    export(plan, tmp_path)
    x = noise(plan.spec, 30)
    run = IcarusRun(tmp_path, x, stall=30, reset_at=61)
    np.testing.assert_array_equal(run.fields, GoldenModel(plan).process(x).fields)


def test_the_model_keeps_its_taps_between_calls():
    plan = plan_of(channels=2, initial=True)
    x, model = noise(plan.spec, 60), GoldenModel(plan)
    fields = [model.process(part).fields for part in np.split(x, [1, 4, 9, 40])]
    assert np.array_equal(np.concatenate(fields, axis=1), GoldenModel(plan).process(x).fields)


def test_windows_of_whole_and_half_cycles_need_one_product_and_no_mirrors():
    plan = plan_of(size=16, bins="2,6,4", constant_q=1.5, lanes=3)
    assert plan.sizes == (12, 4, 6)
    assert plan.engine.kernel.old == Coefficients((-1, -1, -1), (0, 0, 0), 0)
    assert isinstance(GATEWARE(plan.engine), BankEngine)
    x = noise(plan.spec, 50)
    assert_exact(plan, x, GoldenModel(plan).process(x))


def test_refresh_heals_an_upset_sum_and_line():
    plan = plan_of(size=6, bins="1,2.2,3", constant_q=1, refresh="on")
    rig, x = OpenCore(plan), noise(plan.spec, 20 + plan.recovery + 6)

    async def script(ctx):
        await rig.feed(ctx, x[:20])
        await rig.rest(ctx)
        for path in "state0", "line":
            for word in words(rig.fragment, f"engine.bank.{path}"):
                ctx.set(word, ctx.get(word) ^ 1 << len(word) - 2)
        await rig.feed(ctx, x[20:])

    wrong = (rig.run(script).fields != GoldenModel(plan).process(x).fields).any((0, 2, 3))
    assert wrong[20]
    assert not wrong[20 + plan.recovery :].any()


def test_the_line_is_as_long_as_the_longest_window_and_may_go_into_spram():
    options = {"size": 65_536, "width": 16, "snr": 50, "bins": "128,256", "constant_q": 16}
    plan = plan_of(**options)
    assert max(plan.sizes) == 8192
    assert 8 <= estimate(plan).ram <= 10
    assert estimate(plan_of(2, Target.of_device("ice40-up5k"), **options)).spram == 1


def test_auto_takes_taps_at_a_hop_of_one_and_snapshots_at_a_long_one():
    spec = Spec(size=4096, rate=16_000, freqs="55..220:12/oct", constant_q=17, snr=50, sfdr=60)
    assert Plan(spec).algorithm == "modulated"
    assert estimate(Plan(spec)).fits
    assert not estimate(Plan(spec.replace(algorithm="mixer"))).fits
    assert Plan(spec.replace(hop=512)).algorithm == "mixer"


def test_a_slow_core_shares_its_multipliers_and_is_no_machine():
    spec = Spec(**SMALL, cycles_per_sample=2000)
    plan = Plan(spec)
    assert plan.design.interval > 1
    assert not plan.design.machine
    assert Core(plan).multipliers < Core(Spec(**SMALL)).multipliers
    with pytest.raises(SpecError, match="one window length"):
        Plan(spec, design=Design("modulated", machine=Machine()))


def test_what_cannot_be_tapped_is_refused():
    with pytest.raises(SpecError, match="needs --algorithm mixer or modulated"):
        Plan(Spec(**SMALL | {"algorithm": "lyons"}))
    with pytest.raises(ValueError, match="cannot delay by 0 to 4"):
        TappedLine(8, 0, 4)
    with pytest.raises(ValueError, match="cannot start with 3"):
        TappedLine(8, 2, 4, [1, 2, 3])
