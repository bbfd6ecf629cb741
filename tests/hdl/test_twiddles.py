"""Corrected twiddle tables of any modulus, and the choice between them and full ones."""

import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth.hdl import Signal

from slidingdft import Core, Plan, Spec, Target
from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.pipeline import Wire
from slidingdft.gateware.lib.twiddle import twiddle
from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.nco import Nco
from slidingdft.plan.twiddle_choice import multipliers, smallest_table
from slidingdft.plan.twiddles import MOST_BITS, FineTable, ScaledTable, Table
from slidingdft.sizing import Sizing
from slidingdft_sim.engines import open_engine
from slidingdft_sim.frames import as_samples
from slidingdft_sim.model import GoldenModel
from slidingdft_sim.model.engines import engine_model
from slidingdft_sim.model.nco import NcoModel
from support.cores import assert_within_bound, noise

HUGE = [1_250_000, 2 * (2**30 - 35), 10**12 + 2, 3**40 * 2, 2**70 - 2, 2**70]


def errors(table, angles):
    cos, sin = table.points(angles)
    turns = np.array([angle / table.modulus for angle in angles.tolist()])
    return np.abs(cos + 1j * sin - 2**table.bits * np.exp(2j * np.pi * turns))


def some_angles(modulus, count):
    draw, half = random.Random(1), modulus // 2
    ends = [0, 1, half - 1, half, half + 1, modulus - 2, modulus - 1]
    return np.array(ends + [draw.randrange(modulus) for _ in range(count)], object)


@pytest.mark.parametrize("bits", [0, 7, 16, 21, 22, 30, 39])
def test_every_angle_keeps_the_bound(bits):
    for modulus, halved in (8191, False), (48_000, False), (65_521, False), (131_042, True):
        table = ScaledTable.of(modulus, bits, halved)
        assert errors(table, np.arange(modulus)).max() <= FineTable.ERROR


@pytest.mark.parametrize("modulus", HUGE)
def test_a_huge_modulus_keeps_the_bound_and_scales_to_within_a_step(modulus):
    angles = some_angles(modulus, 3000)
    for bits in 5, 18, 39:
        for halved in False, True:
            table = ScaledTable.of(modulus, bits, halved)
            assert errors(table, angles).max() <= FineTable.ERROR
            scale = Fraction(table.binary.modulus, modulus)
            for angle in angles[:200] % (modulus >> halved):
                scaled = Fraction((angle >> table.cut) * table.factor, 1 << table.drop)
                assert abs(scaled - angle * scale) <= Fraction(1, 2)


@pytest.mark.parametrize("modulus", [20_002, 1 << 16])
def test_opposite_points_are_exact_negatives_only_if_asked_for(modulus):
    def opposed(table):
        assert not isinstance(table, Table)
        lower, upper = np.split(np.array(table.points(np.arange(modulus))), 2, axis=1)
        return np.array_equal(lower, -upper)

    assert opposed(smallest_table(modulus, 20, opposite=True))
    assert not opposed(smallest_table(modulus, 20))
    with pytest.raises(ValueError, match="no opposite"):
        ScaledTable.of(modulus + 1, 20, halved=True)


@pytest.mark.parametrize("modulus", HUGE)
def test_the_model_of_an_nco_does_not_overflow(modulus):
    table, step, counts = smallest_table(modulus, 20), modulus - 3, [0, 5, 2**31 - 99, 2**40 + 1]
    got = NcoModel(Nco(table, (modulus - 1,), (step,), 1, 0, 1)).points(np.array(counts))
    angles = np.array([[(count * step - 1) % modulus] for count in counts], object)
    assert np.array_equal(got, table.points(angles))


def test_a_table_is_full_while_that_is_smaller():
    for modulus, bits in (1023, MOST_BITS), (2046, 39), (8192, 22), (65_521, 40):
        assert isinstance(smallest_table(modulus, bits), Table)
    assert isinstance(smallest_table(65_536, 24), FineTable)
    for modulus, bits in (8191, 20), (65_521, 24), (2**31 - 2, 4):
        assert isinstance(smallest_table(modulus, bits), ScaledTable)


@pytest.mark.parametrize("bits", [12, 21, 22, 26, 32, 39])
def test_the_choice_counts_the_multipliers_that_are_built(bits):
    table, pipe = FineTable.of(1 << 50, bits), Arithmetic(Target())
    twiddle(pipe, "table", table, Wire(Signal(50)))
    assert abs(multipliers(table) - pipe.multipliers) <= pipe.multipliers // 8


@pytest.mark.parametrize(
    "options",
    [
        {"size": 8191, "bins": "1000", "snr": 70},
        {"size": 10_007, "bins": "7.5,1200", "snr": 60, "phase": "absolute", "complex": True},
    ],
)
def test_whole_and_half_bins_share_a_comb_and_cancel_exactly(options):
    spec = Spec(width=12, hop=30, **options)
    # With a full window at the start, a short run of the gateware sees samples leave.
    plan = Plan(spec.replace(initial=noise(spec, spec.size, seed=2)))
    kernel, size = plan.engine.kernel, plan.spec.size
    assert plan.bins == tuple(plan.spec.wanted_bins)
    assert isinstance(kernel.new.table, ScaledTable)
    assert isinstance(kernel.old, Coefficients)

    x = noise(plan.spec, 3 * size)
    x[2 * size :] = 0
    assert_within_bound(plan, x, GoldenModel(plan).process(x))
    assert open_engine(plan, "amaranth").process(x[:60]) == GoldenModel(plan).process(x[:60])
    # The sums themselves, as the output's rounding would hide a small remainder.
    sums = engine_model(plan).run(0, as_samples(plan, x), slice(-1, None))
    assert not np.any(sums)


def test_one_bin_of_a_long_prime_window_takes_little_rom():
    plan = Plan(Spec(size=65_521, bins="1000"))
    sizing = Sizing.of(Core(plan))
    assert sizing.rom_bits <= 64 << 10
    assert sizing.multipliers <= 11
