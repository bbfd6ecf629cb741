# amaranth: UnusedElaboratable=no
"""The estimate of a core's area: small circuits whose cost is plain, and one against the tools."""

import runpy
from itertools import pairwise

import pytest
from amaranth.hdl import Array, Cat, Fragment, Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.memory import Memory

from slidingdft import Device, Plan, Spec, Target
from slidingdft.cost import Estimate, estimate
from slidingdft.cost.census import Census
from slidingdft.cost.fabrics import FABRICS
from slidingdft.cost.memories import Storage
from slidingdft.cost.reader import read
from slidingdft.plan.devices import DEVICES
from support.pages import ROOT


def counted(m, *outputs, fabric="ice40"):
    net = read(Fragment.get(m, None), outputs)
    uses = net.live()
    return Census.of(net, uses, 4), Storage.of(net.stores, uses, FABRICS[fabric])


@pytest.mark.parametrize(
    ("logic", "luts", "sums", "lone"),
    [
        (lambda a, b, s: a, 0, 0, 8),
        (lambda a, b, s: a & b ^ s.replicate(8), 8, 0, 0),
        (lambda a, b, s: Mux(s, a, b), 8, 0, 0),
        (lambda a, b, s: Mux(s, a, 0), 0, 0, 8),  # The flip-flop's own reset does that.
        (lambda a, b, s: a + b, 0, 8, 0),
        (lambda a, b, s: a + (b << 5), 0, 3, 5),
        (lambda a, b, s: a ^ b & ~b, 0, 0, 8),
        (lambda a, b, s: s.replicate(8), 0, 0, 1),
        (lambda a, b, s: a[:4].all() ^ b[:4].any(), 3, 0, 0),
        (lambda a, b, s: a.bit_select(b[:1], 1), 1, 0, 0),
    ],
)
def test_logic_before_a_register(logic, luts, sums, lone):
    m, result = Module(), Signal(8)
    m.d.sync += result.eq(logic(Signal(8), Signal(8), Signal()))
    census, _ = counted(m, result)
    assert (census.luts, census.sums, census.lone_registers) == (luts, sums, lone)


def test_an_enable_and_unobserved_logic_cost_nothing():
    m, held, unseen, a = Module(), Signal(8), Signal(8), Signal(8)
    with m.If(Signal()):
        m.d.sync += [held.eq(a), unseen.eq(unseen + a)]
    census, _ = counted(m, held[:5])
    assert (census.luts, census.sums, census.lone_registers) == (0, 0, 5)


def test_every_kind_of_target_is_followed():
    m, words, pair = Module(), [Signal(4) for _ in range(2)], Signal(8)
    loop, a = Signal(data.StructLayout({"first": 4, "second": 4})), Signal(4)
    m.d.comb += [loop.second.eq(loop.first), loop.first.eq(a + 1)]
    m.d.sync += [Array(words)[Signal()].eq(loop.second), pair.word_select(Signal(), 4).eq(a)]
    census, _ = counted(m, Cat(*words, pair))
    assert census.sums == 4
    assert census.lone_registers == 16


@pytest.mark.parametrize(
    ("fabric", "width", "depth", "where"),
    [
        ("ice40", 16, 256, (1, 0)),
        ("ice40", 17, 256, (2, 0)),
        ("ice40", 12, 2048, (6, 0)),
        ("ice40", 8, 4, (0, 0)),
        ("ecp5", 36, 512, (1, 0)),
        ("ecp5", 16, 2048, (2, 0)),
        ("ecp5", 16, 32, (0, 8)),
    ],
)
def test_where_a_memory_goes(fabric, width, depth, where):
    m = Module()
    m.submodules.words = words = Memory(shape=width, depth=depth, init=[])
    words.write_port()
    _, storage = counted(m, words.read_port().data, fabric=fabric)
    assert (storage.blocks, storage.lut_rams) == where


def test_a_rom_keeps_only_the_columns_that_vary():
    m = Module()
    m.submodules.table = table = Memory(shape=40, depth=256, init=[n * n << 9 for n in range(256)])
    assert counted(m, table.read_port().data)[1].blocks == 1


def test_a_long_delay_line_takes_the_single_port_ram():
    area = estimate(Plan(Spec(size=8192, bins="0,2048"), target=Target.of_device("ice40-up5k")))
    assert area.spram == 1
    assert area.ram < 8192 * 16 / 4096


def test_the_order_of_cost():
    part = Device("part", "ice40", lut=1000, dsp=4, ram=10)
    cheapest_first = [
        Estimate(part, lut=300, dsp=1, ram=2),
        Estimate(part, lut=600, dsp=0, ram=0),
        Estimate(part, lut=200, dsp=1, ram=5),
        Estimate(part, lut=900, dsp=2, ram=10),
        Estimate(part, lut=100, dsp=4, ram=0),
        Estimate(part, lut=1000, dsp=2, ram=10),  # So full a part may not place.
        Estimate(part, lut=1001, dsp=0, ram=0),
        Estimate(part, lut=10, dsp=5, ram=11),
    ]
    assert all(a.rank < b.rank for a, b in pairwise(cheapest_first))
    assert cheapest_first[-1].shortfall == (
        "5 multipliers where there are 4, and 11 block RAMs where there are 10"
    )


def test_every_device_has_a_fabric():
    assert {device.fabric for device in DEVICES.values()} == set(FABRICS)


@pytest.mark.slow
def test_the_estimate_is_near_what_the_tools_use(tmp_path):
    script = runpy.run_path(str(ROOT / "scripts" / "estimates"))
    assert not set(script["CHECKED"]) & set(script["FITTED"])
    plan = script["plan_of"](*next(row for row in script["CHECKED"] if row[0] == "ice40-hx1k"))
    used, area = script["packed"](plan, tmp_path), estimate(plan)
    assert (area.dsp, area.ram) == (used["dsp"], used["ram"])
    assert area.lut == pytest.approx(used["lut"], rel=script["TOLERANCE"])
