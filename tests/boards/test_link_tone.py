"""The built-in tone."""

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft_boards.link.tone import Tone
from slidingdft_sim.bench import open_bench


@pytest.mark.parametrize(
    ("options", "played", "clocks"),
    [
        ({"bins": "3"}, 3, 12.5),
        ({"bins": "0"}, 0, 12.5),
        ({"bins": "1,2,19", "rate": 1_000_000}, 2, 4),
        ({"bins": "-3", "complex": True, "channels": 2}, 37, 6.25),
    ],
)
@pytest.mark.parametrize("ready", [1.0, 0.1])
def test_tone_plays_a_wanted_bin_at_its_rate(options, played, clocks, ready):
    spec = Spec(size=40, width=8, **options)
    tone = Tone(Plan(spec), 600_000)
    assert (tone.bin, tone.rate) == (played, 600_000 / clocks / spec.channels)

    willing = np.random.default_rng(0).random(1500) < ready
    seen = open_bench(tone, "amaranth").run(
        1500, {"o.ready": willing * 1}, ["o.valid", "o.payload"]
    )
    (times,) = np.nonzero(seen["o.valid"] & willing)
    parts = seen["o.payload"][times, None] >> 8 * np.arange(1 + spec.complex)
    got = parts[: 41 * spec.channels].astype(np.int8).reshape(41, spec.channels, -1)
    assert np.array_equal(got, tone.samples(41))
    phasor = 64 * np.exp(2j * np.pi * played * np.arange(41) / 40)
    ideal = np.stack([phasor.real, phasor.imag], axis=-1)[:, None, : 1 + spec.complex]
    assert np.abs(got - ideal).max() <= 0.5 + 1e-9
    if ready == 1:
        assert np.diff(times).mean() == pytest.approx(clocks, rel=2e-3)
