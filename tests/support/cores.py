"""The two checks of a core: gateware equals the model, and the model meets the exact DFT."""

import numpy as np

from slidingdft import Plan, Spec
from slidingdft_sim.engines import open_engine
from slidingdft_sim.exact import exact_dft, snr_db
from slidingdft_sim.model import GoldenModel


def noise(spec, count, seed=0):
    """Full-scale uniform white noise as [samples, channels, parts]."""
    limit = 1 << spec.width - 1
    shape = (count, spec.channels, 1 + spec.complex)
    return np.random.default_rng(seed).integers(-limit, limit, shape)


def tone(spec, count, k, square=False):
    """A full-scale tone, or a square wave, at bin k."""
    angle = 2 * np.pi * float(k) * np.arange(count) / spec.size + 0.3
    wave = np.stack([np.cos(angle), np.sin(angle)][: 1 + spec.complex], axis=-1)
    limit = 1 << spec.width - 1
    x = np.where(wave < 0, -limit, limit - 1) if square else np.rint(wave * (limit - 1))
    return np.repeat(x.astype(np.int64)[:, None], spec.channels, axis=1)


def rail(spec, count):
    return np.full((count, spec.channels, 1 + spec.complex), -(1 << spec.width - 1))


def noise_power(spec):
    """The power of a bin on full-scale noise, from the definition."""
    m = np.arange(spec.size)
    terms = enumerate(spec.window_terms)
    w = sum((-1) ** i * a * np.cos(2 * np.pi * i * m / spec.size) for i, a in terms)
    if spec.algorithm == "damped":
        w = w * (spec.damping or 0.9999) ** m[::-1]
    power = np.sum(w**2) * 4.0 ** (spec.width - 1) / 3 * (1 + spec.complex)
    return power / spec.size**2 if spec.inverse else power


def worst_bin_snr(plan, x, frames):
    """The promise on noise: the lowest SNR of any bin over `frames`."""
    return snr_db(exact_dft(plan, x, frames.index), frames.spectrum(plan), axis=(0, 1)).min()


def worst_frame_snr(plan, x, frames):
    """The promise on other input: the lowest SNR of any frame, against signal or noise level."""
    exact = exact_dft(plan, x, frames.index)
    level = np.maximum(np.sum(np.abs(exact) ** 2, -1), noise_power(plan.spec) * len(plan.bins))
    error = np.sum(np.abs(frames.spectrum(plan) - exact) ** 2, -1)
    return 10 * np.log10(np.min(level / np.maximum(error, 1e-100)))


def assert_within_bound(plan, x, frames):
    exact, got = exact_dft(plan, x, frames.index), frames.spectrum(plan)
    if plan.spec.output == "power":
        exact, got = np.sqrt(exact), np.sqrt(got)
    assert len(frames)
    assert np.abs(got - exact).max() <= plan.error_bound
    # The bound itself must be worth having.
    loose = np.sqrt(noise_power(plan.spec) * 3 * plan.spec.size) * 10 ** ((6 - plan.snr) / 20)
    assert plan.error_bound <= loose


def check_core(engine="amaranth", windows=4, dsp_bits=18, **options):
    """Run a core with stalls, after a reset in mid-stream, and check every frame twice."""
    spec = Spec(**options)
    plan = Plan(spec, dsp_bits)
    x = noise(spec, windows * max(spec.size, plan.hop) + 3)
    x[spec.size : 2 * spec.size + 1] = rail(spec, 1)
    expected = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, expected)

    gateware = open_engine(plan, engine, stall_in=0.2, stall_out=0.4)
    gateware.reset(during=noise(spec, spec.size + 9, seed=1), after=47)
    assert gateware.process(x) == expected
    gateware.idle()
    return gateware
