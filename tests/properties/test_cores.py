"""Every spec is refused clearly, or gives a core that keeps all of its promises."""

import re
from collections import Counter
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slidingdft import Plan, Spec, manifest
from slidingdft.errors import SpecError
from slidingdft.spec import ALGORITHMS
from slidingdft_sim import GoldenModel, exact_dft, open_engine
from support.cores import noise, noise_power, rail, tone
from support.strategies import examples, options

FLAGS = {"--" + field.name.replace("_", "-") for field in fields(Spec)}
DSP_BITS = st.sampled_from([18, 16, 0])


def plan_or_refusal(drawn, dsp_bits):
    try:
        return Plan(Spec(**drawn), dsp_bits)
    except SpecError as refusal:
        assert FLAGS & set(re.findall(r"--[a-z-]+", str(refusal))), refusal
        assert "\n" not in str(refusal)
        return None


def levels_and_errors(plan, x):
    """|exact| and the model's error, of the full frames for which the promise is made."""
    frames = GoldenModel(plan).process(x[: plan.lifetime])
    exact, got = exact_dft(plan, x, frames.index), frames.spectrum(plan)
    if plan.spec.output == "power":
        # The promise is of the result that was squared; --out-width then rounds the square.
        slack = plan.output.scale / 2 if plan.stage.packer.power_shift > 0 else 0
        exact = np.sqrt(exact)
        got = exact.clip(np.sqrt(np.maximum(got - slack, 0)), np.sqrt(got + slack))
    error = np.abs(got - exact)
    assert error.max(initial=0) <= plan.error_bound
    return np.abs(exact)[:, frames.full], error[:, frames.full]


def check_accuracy(plan):
    spec = plan.spec
    if not (spec.coef_width or spec.out_width):
        assert plan.snr >= spec.target_snr - 1e-9
    if plan.snr < spec.target_snr - 1e-9 or plan.lifetime:
        assert plan.warnings
    built_and_asked = zip(plan.bins, spec.wanted_bins, strict=True)
    assert all(abs(built - asked) <= 1e-9 for built, asked in built_and_asked)

    span = max(spec.size, plan.hop)
    level, error = levels_and_errors(plan, noise(spec, 200 * span))
    if (plan.lifetime or np.inf) >= 200 * span:  # A mean over fewer windows says too little.
        allowed = np.sum(level**2, (0, 1)) * 10 ** (-plan.snr / 10)
        assert np.all(np.sum(error**2, (0, 1)) <= allowed)

    k = plan.bins[0]
    waves = [tone(spec, 3 * span, at, square) for at in (k, -k, k + 0.4) for square in (0, 1)]
    level, error = levels_and_errors(plan, np.concatenate([*waves, rail(spec, 3 * span)]))
    floor = noise_power(spec) * len(plan.bins)
    allowed = np.maximum(np.sum(level**2, -1), floor) * 10 ** ((6 - plan.snr) / 10)
    assert np.all(np.sum(error**2, -1) <= allowed)


def check_gateware(plan, stall_in=0.0, stall_out=0.0, reset_after=9):
    spec, model = plan.spec, GoldenModel(plan)
    x = noise(spec, 3 * max(spec.size, plan.hop) + 3)
    x[spec.size : 2 * spec.size + 1] = rail(spec, 1)
    gateware = open_engine(plan, "amaranth", stall_in=stall_in, stall_out=stall_out)
    gateware.reset(during=noise(spec, 6, seed=1), after=reset_after)
    assert gateware.process(x) == model.process(x)
    if spec.tunable:
        for engine in (gateware, model):
            engine.tune(len(plan.bins) - 1, plan.step(1.37))
        assert gateware.process(x) == model.process(x)

    promised, measured = manifest(plan), gateware.measure(4)
    assert measured.cycles_per_sample == pytest.approx(promised["cycles_per_sample"])
    assert measured.latency_cycles == promised["latency_cycles"]


def test_options_that_clash_are_refused_by_name():
    built = Counter()

    @examples(70)
    @given(options(careless=True), DSP_BITS)
    def run(drawn, dsp_bits):
        plan = plan_or_refusal(drawn, dsp_bits)
        built[plan is not None] += 1
        if plan:
            levels_and_errors(plan, noise(plan.spec, 3 * max(plan.spec.size, plan.hop)))

    run()
    assert built[True]
    assert built[False]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_spec_is_refused_or_keeps_its_accuracy(algorithm):
    built = Counter()

    @examples(12)
    @given(options(algorithm, largest=20), DSP_BITS)
    def run(drawn, dsp_bits):
        plan = plan_or_refusal(drawn, dsp_bits)
        built[plan is not None] += 1
        if plan:
            check_accuracy(plan)

    run()
    assert built[True] > built[False]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.slow
def test_gateware_equals_the_model_at_the_manifests_timing(algorithm):
    built, stalls = Counter(), st.sampled_from([0.3, 0.0, 0.7])

    @examples(6 if algorithm == "modulated" else 3)
    @given(options(algorithm, largest=9), DSP_BITS, stalls, stalls, st.integers(1, 60))
    def run(drawn, dsp_bits, stall_in, stall_out, reset_after):
        plan = plan_or_refusal(drawn, dsp_bits)
        built[plan is not None] += 1
        if plan:
            check_gateware(plan, stall_in, stall_out, reset_after)

    run()
    assert built[True]


@pytest.mark.parametrize("algorithm", ["goertzel", "sliding-goertzel"])
def test_a_lane_with_one_slot_keeps_its_first_sample_beside_a_slower_lane(algorithm):
    check_gateware(Plan(Spec(size=3, width=8, algorithm=algorithm, lanes=2)))
