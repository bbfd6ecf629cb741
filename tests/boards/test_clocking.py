"""The PLL settings and the reset that waits for lock."""

import re
from fractions import Fraction

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from slidingdft.errors import InputError
from slidingdft.tools import run_tool
from slidingdft_boards.families.ecp5 import ECP5
from slidingdft_boards.families.ice40 import ICE40
from slidingdft_boards.shell import ResetAfterLock, reset_cycles

MHZ = 10**6


@pytest.mark.parametrize("reference", [12, 25, 27, 48, 100])
def test_pll_stays_within_the_data_sheet(reference):
    for target in range(1, 390, 7):
        pll = ECP5.pll(Fraction(reference * MHZ), Fraction(target * MHZ))
        detector = Fraction(reference, pll.input_divider)
        output = detector * pll.feedback_divider
        assert 10 <= detector <= 400
        assert 400 <= output * pll.output_divider <= 800
        assert 1 <= pll.output_divider <= 128
        assert 1 <= pll.feedback_divider <= 80
        assert target <= output <= 400
        assert pll.output_hz == output * MHZ


@pytest.mark.parametrize(
    ("reference", "target", "dividers"),
    [(25, 100, (1, 4, 6)), (25, 101, (2, 9, 5)), (12, 100, (1, 9, 6)), (100, 100, (1, 1, 6))],
)
def test_pll_takes_the_slowest_clock_that_is_enough(reference, target, dividers):
    pll = ECP5.pll(Fraction(reference * MHZ), Fraction(target * MHZ))
    assert (pll.input_divider, pll.feedback_divider, pll.output_divider) == dividers


def test_pll_refuses_a_clock_out_of_reach():
    with pytest.raises(InputError, match=r"cannot make 401 MHz from 25 MHz.*--clock"):
        ECP5.pll(Fraction(25 * MHZ), Fraction(401 * MHZ))


@pytest.mark.parametrize("reference", [12, 25, 100])
def test_ice40_pll_stays_within_the_data_sheet(reference):
    for target in range(1, 260, 43):
        pll = ICE40.pll(Fraction(reference * MHZ), Fraction(target * MHZ))
        detector = Fraction(reference, pll.divr + 1)
        oscillator = detector * (pll.divf + 1)
        assert 10 <= detector <= 133
        assert 533 <= oscillator <= 1066
        assert (pll.divr >> 4, pll.divf >> 7) == (0, 0)
        assert 1 <= pll.divq <= 6
        assert max(16, target) <= oscillator / 2**pll.divq == pll.output_hz / MHZ <= 275


@pytest.mark.parametrize(
    ("reference", "target"), [(12, 30), (12, 60), (25, 50), (27, 54), (48, 96), (100, 200)]
)
def test_ice40_pll_agrees_with_icepll(reference, target, tmp_path):
    printed = run_tool("icepll", ["-i", str(reference), "-o", str(target)], tmp_path).stdout
    fields = re.findall(r"^(?:DIV[RFQ]|FILTER_RANGE): +(\d+)", printed, re.MULTILINE)
    pll = ICE40.pll(Fraction(reference * MHZ), Fraction(target * MHZ))
    assert [pll.divr, pll.divf, pll.divq, pll.filter_range] == list(map(int, fields))


@pytest.mark.parametrize(("reference", "target"), [(12, 276), (8, 48), (150, 48)])
def test_ice40_pll_refuses_what_is_out_of_range(reference, target):
    with pytest.raises(InputError, match=f"cannot make {target} MHz from {reference} MHz"):
        ICE40.pll(Fraction(reference * MHZ), Fraction(target * MHZ))


def test_reset_outlasts_the_waking_of_block_ram_at_any_clock():
    assert [reset_cycles(Fraction(mhz * MHZ)) for mhz in (16, 100, 275)] == [1024, 1500, 4125]


def test_reset_waits_for_a_steady_lock_and_returns_when_it_is_lost():
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.dut = dut = ResetAfterLock(cycles=8)
    m.d.comb += sync.rst.eq(dut.reset)
    locked = [0] * 20 + [1] * 7 + [0] + [1] * 30 + [0] + [1] * 20
    seen = []

    async def bench(ctx):
        for level in locked:
            ctx.set(dut.locked, level)
            seen.append(ctx.get(dut.reset))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    # The synchroniser and the output register delay the answer by three clocks.
    history = [0] * 11 + locked
    assert seen == [int(not all(history[n : n + 8])) for n in range(len(locked))]
    assert seen.count(0) == 23 + 9
