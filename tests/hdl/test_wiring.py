# amaranth: UnusedElaboratable=no
"""A core that is wired by hand gives the right numbers, or is refused with the missing part."""

from itertools import pairwise

import pytest
from amaranth.hdl import Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator

from slidingdft import Plan, Spec
from slidingdft.errors import InputError, SpecError
from slidingdft.gateware import Bank, Comb, LyonsKernel, Rotation, Window
from slidingdft_sim import GoldenModel
from support.cores import assert_within_bound, noise

PARTS = {
    "before": lambda plan: Rotation(plan, "before"),
    "window": Window,
    "after": Rotation,
}


def small(**options):
    return Plan(Spec(**{"size": 12, "width": 8, "bins": "1,2.5", "window": "hann"} | options))


def wire(plan, names):
    m = Module()
    chain = [Comb(plan.spec.size, plan.spec.width), Bank(plan), *(PARTS[n](plan) for n in names)]
    m.submodules += chain
    for sender, receiver in pairwise(chain):
        wiring.connect(m, sender.o, receiver.i)
    m.d.comb += chain[1].room.eq(1)
    return m, chain[0].i, chain[-1].o


def assert_right(plan, names):
    m, i, o = wire(plan, names)
    x, got = noise(plan.spec, 3 * plan.spec.size), []
    frames = GoldenModel(plan).process(x)
    expected = frames.fields.reshape(-1, 2).tolist()

    async def bench(ctx):
        sent = 0
        for _ in range(1000):
            ctx.set(i.valid, sent < len(x))
            ctx.set(i.payload, int(x[sent % len(x), 0, 0]))
            *_, ready, valid, slots = await ctx.tick().sample(i.ready, o.valid, o.payload.slots)
            sent += ready
            got.extend([s.value.re, s.value.im] for s in slots if valid and s.tags.keep)
            if len(got) == len(expected):
                break

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert got == expected
    assert_within_bound(plan, x, frames)


@pytest.mark.parametrize("phase", ["window", "newest", "absolute"])
@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "sliding-goertzel"])
def test_the_whole_chain_suits_every_kernel_and_phase(algorithm, phase):
    assert_right(small(algorithm=algorithm, phase=phase), PARTS)


def test_a_tunable_bank_waits_until_it_has_its_frequencies():
    assert_right(small(tunable=True, bins="1..3"), PARTS)


def test_without_a_window_one_rotation_does():
    assert_right(small(window="rect", lanes=2), ["after"])


@pytest.mark.parametrize("options", [{"algorithm": "lyons"}, {"bins": "1,4", "hop": 12}])
def test_rows_that_are_in_window_phase_need_no_rotation(options):
    assert_right(small(**options), ["window"])


@pytest.mark.parametrize(
    ("options", "names", "words"),
    [
        (
            {},
            ["window"],
            r'window phase.*given.*absolute phase.*put Rotation\(design, "before"\) b',
        ),
        ({"algorithm": "sliding-goertzel"}, ["window"], "given .* in newest phase"),
        ({}, ["before", "before"], "in the order Bank, Rotation, Window, Rotation"),
        ({"window": "1,0.2", "phase": "newest"}, ["before", "after"], r"put Window\(design\) b"),
        ({"lanes": 2, "hop": 2}, ["before"], "rows of 2 slot"),
    ],
)
def test_a_missing_part_is_named(options, names, words):
    with pytest.raises(wiring.ConnectionError, match=words):
        wire(small(**options), names)


def test_a_step_of_the_users_own_may_keep_the_shape_of_its_input():
    plan, m = small(), Module()
    bank, window = Bank(plan), Window(plan)
    own = bank.o.signature.create()
    wiring.connect(m, own, window.i)
    Signal(own.payload.shape()).eq(window.o.payload)
    [driven] = [s for s in Fragment.get(m, None).statements["comb"] if len(s.lhs) > 1]
    assert driven.rhs is own.payload.as_value()


def test_a_plain_assignment_is_checked_too():
    plan = small()
    with pytest.raises(wiring.ConnectionError, match="Rotation"):
        Window(plan).i.payload.eq(Bank(plan).o.payload)


@pytest.mark.parametrize("part", [Bank, LyonsKernel])
def test_a_part_of_the_bank_refuses_another_engine(part):
    with pytest.raises(SpecError, match="osdft has an engine of its own"):
        part(Plan(Spec(size=8, algorithm="osdft")))


def test_a_rotation_has_one_of_two_places():
    with pytest.raises(InputError, match="'before' or 'after'"):
        Rotation(small(), "window")
