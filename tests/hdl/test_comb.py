"""The comb, on its own."""

import numpy as np
import pytest

from slidingdft.gateware import Comb
from slidingdft_sim.bench import from_words, open_bench


@pytest.mark.parametrize(("size", "channels"), [(2, 1), (5, 1), (3, 2)])
def test_delay_and_difference_under_stalls_and_after_reset(size, channels):
    bench = open_bench(Comb(size, 8, channels=channels), "amaranth")
    x = np.random.default_rng(0).choice([-128, 127, 5, -77], 40)
    old = np.r_[np.zeros(size * channels, int), x][: len(x)]
    for stall in 0, 0.5:
        beats = bench.stream(x & 255, len(x), stall_in=stall, stall_out=stall).beats
        fields = [
            from_words(beats, bits, offset=at, signed=True)
            for bits, at in [(8, 0), (8, 8), (9, 16)]
        ]
        np.testing.assert_array_equal(fields, [x, old, x - old])
        bench.reset()
