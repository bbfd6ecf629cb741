"""The pipelined arithmetic, against Python's integers."""

import random
from itertools import pairwise

import numpy as np
import pytest
from amaranth.hdl import Const, Signal, signed
from amaranth.sim import Simulator

from slidingdft import Target
from slidingdft.gateware.lib.arithmetic import Arithmetic, signed_digits
from slidingdft.gateware.lib.pipeline import Wire
from slidingdft.gateware.lib.twiddle import twiddle
from slidingdft.plan.twiddles import FineTable, ScaledTable, Table


def run(pipe, inputs, rows, output):
    """Feed a row of values each clock, and give `output` for each."""
    results = []

    async def bench(ctx):
        for row in rows + rows[:1] * output.time:
            for signal, value in zip(inputs, row, strict=True):
                ctx.set(signal, value)
            results.append(ctx.get(output.value))
            await ctx.tick()

    simulator = Simulator(pipe.m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return results[output.time :]


def operands(*widths):
    draw = random.Random(1)
    ranges = [(-(1 << width - 1), (1 << width - 1) - 1) for width in widths]
    return [
        [draw.choice([lo, hi, -1, draw.randint(lo, hi)]) for lo, hi in ranges] for _ in range(80)
    ]


@pytest.mark.parametrize(
    ("a_bits", "b_bits", "dsp_bits", "multipliers"),
    [
        (2, 30, 18, 0),
        (18, 18, 18, 1),
        (21, 20, 18, 1),
        (17, 16, 16, 1),
        (22, 18, 18, 2),
        (41, 37, 18, 6),
        (20, 36, 16, 6),
        (25, 18, "25x18", 1),
        (18, 28, "18x25", 1),
        (25, 25, "25x18", 2),
        (49, 18, "25x18", 2),
        (35, 25, "25x18", 2),
        (5, 5, 16, 0),
        (4, 9, 0, 0),
        (13, 16, 0, 0),
        (23, 20, 0, 0),
    ],
)
def test_products_are_exact_and_round_half_up(a_bits, b_bits, dsp_bits, multipliers):
    pipe, a, b = Arithmetic(Target.named(dsp_bits)), Signal(signed(a_bits)), Signal(signed(b_bits))
    result = pipe.total("result", pipe.product(Wire(a), Wire(b)), drop=3)
    rows = operands(a_bits, b_bits)
    assert run(pipe, [a, b], rows, result) == [x * y + 4 >> 3 for x, y in rows]
    assert pipe.multipliers == multipliers


@pytest.mark.parametrize("constant", [1, 6, 0x55555, -0x2AAAA_AAAAB, 0x5_5555 << 17])
@pytest.mark.parametrize("dsp_bits", [0, 16, 18, "25x18"])
def test_constant_products(constant, dsp_bits):
    pipe, a = Arithmetic(Target.named(dsp_bits)), Signal(signed(25))
    result = pipe.total("result", pipe.product(Wire(a), Wire(Const(constant))) * -1)
    rows = operands(25)
    assert run(pipe, [a], rows, result) == [-constant * x for [x] in rows]


@pytest.mark.parametrize(
    ("bits", "dsp_bits", "multipliers"),
    [(3, 18, 0), (20, 18, 1), (25, 18, 3), (37, 18, 3), (25, "25x18", 2), (37, "25x18", 3)],
)
def test_squares(bits, dsp_bits, multipliers):
    pipe, a = Arithmetic(Target.named(dsp_bits)), Signal(signed(bits))
    result = pipe.total("result", pipe.square(Wire(a)))
    rows = operands(bits)
    assert run(pipe, [a], rows, result) == [x * x for [x] in rows]
    assert pipe.multipliers == multipliers


def test_signed_digits_are_never_neighbours():
    for number in range(-300, 300):
        digits = signed_digits(number)
        assert sum((-1 if negative else 1) << shift for shift, negative in digits) == number
        assert all(b[0] - a[0] > 1 for a, b in pairwise(digits))


@pytest.mark.parametrize("part", [0, 1])
@pytest.mark.parametrize(
    ("modulus", "bits"), [(515, 14), (518, 14), (524, 14), (520, 14), (1 << 38, 14), (1 << 38, 31)]
)
def test_folded_and_corrected_tables_equal_the_plain_ones(modulus, bits, part):
    table = FineTable.of(modulus, bits) if modulus > 1000 else Table.of_circle(modulus, bits)
    angles = [*range(0, modulus, max(modulus // 523, 1)), modulus - 1]
    pipe, angle = Arithmetic(Target()), Signal(range(modulus))
    point = twiddle(pipe, "table", table, Wire(angle))
    expected = table.points(np.array(angles))[part].tolist()
    assert run(pipe, [angle], [[a] for a in angles], point[part]) == expected


@pytest.mark.parametrize(
    ("modulus", "bits", "halved"),
    [(65_521, 24, False), (20_002, 14, True), (1 << 17, 16, True), (3**44, 18, False)],
)
def test_a_scaled_table_equals_its_model(modulus, bits, halved):
    table, half = ScaledTable.of(modulus, bits, halved), modulus // 2
    angles = [*range(0, modulus, modulus // 101), half - 1, half, modulus - 1]
    for part, expected in enumerate(table.points(np.array(angles, object))):
        pipe, angle = Arithmetic(Target()), Signal((modulus - 1).bit_length())
        point = twiddle(pipe, "table", table, Wire(angle))
        assert run(pipe, [angle], [[a] for a in angles], point[part]) == expected.tolist()
