"""The two benches: the same answers, clock for clock, and every fault noticed."""

import functools
import operator
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from amaranth import Cat, Module, Mux, Signal, signed, unsigned
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.errors import CheckError, InputError, ToolError
from slidingdft_sim.bench import compiler, find_compiler, from_words, open_bench, to_words

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="there is no C++ compiler")
SIMULATORS = ["amaranth", pytest.param("cxxrtl", marks=needs_compiler)]
WIDE = 2100
HANG, REPEAT, FLICKER = 1, 2, 3


class Fifo(wiring.Component):
    """A wide FIFO, which can be told to misbehave."""

    i: In(stream.Signature(signed(WIDE)))
    o: Out(stream.Signature(signed(WIDE)))
    fault: In(2)

    def elaborate(self, platform):
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=WIDE, depth=4)
        odd = Signal()
        m.d.sync += odd.eq(~odd)
        m.d.comb += [
            queue.w_data.eq(self.i.payload),
            queue.w_en.eq(self.i.valid),
            self.i.ready.eq(queue.w_rdy),
            self.o.payload.eq(queue.r_data ^ (odd & (self.fault == FLICKER))),
            self.o.valid.eq(queue.r_rdy & (self.fault != HANG)),
            queue.r_en.eq(self.o.valid & self.o.ready & (self.fault != REPEAT)),
        ]
        return m


OPERATORS = [getattr(operator, name) for name in ("add", "sub", "mul", "eq", "ne", "lt", "ge")]
OPERANDS = [
    (signed(18), signed(18)),
    (signed(32), signed(32)),
    (unsigned(63), unsigned(1)),
    (signed(64), unsigned(33)),
]


class Arithmetic(wiring.Component):
    """Every operator that has a fast path, at the widths where that path begins and ends."""

    a: In(64)
    b: In(64)
    chain: Out(4)
    count: Out(8, init=5)

    def __init__(self):
        super().__init__()
        self.probes = {}
        for shapes in OPERANDS:
            a, b = (
                port[: shape.width].as_signed() if shape.signed else port[: shape.width]
                for port, shape in zip((self.a, self.b), shapes, strict=True)
            )
            self.probes |= {f"{op.__name__} {shapes}": op(a, b) for op in OPERATORS}

    def elaborate(self, platform):
        m = Module()
        # Each bit depends on the one below, so one evaluation does not settle the word.
        m.d.comb += self.chain.eq(Mux(self.b[0], Cat(self.a[0], self.chain[:3]), 0))
        m.d.sync += self.count.eq(self.count + 1)
        return m


@functools.cache
def payloads():
    draw = random.Random(1)
    top = 1 << (WIDE - 1)
    return [-top, top - 1, -1, 0, *(draw.randrange(-top, top) for _ in range(96))]


@pytest.mark.parametrize("width", [1, 31, 32, 33, 63, 64, 65, 200])
def test_words_hold_any_width(width):
    top = 1 << (width - 1)
    values = [-top, top - 1, -1, 0]
    assert from_words(to_words(values, width), width, signed=True).tolist() == values
    shifted = to_words([value << 29 | 1 for value in values], width + 40)
    assert from_words(shifted, width, offset=29).tolist() == [v % (2 * top) for v in values]


def test_a_field_must_lie_within_its_words():
    words = to_words([-1], 32)
    assert from_words(words, 2, offset=30).tolist() == [3]
    with pytest.raises(InputError, match="3 bits at bit 30 passes the end of 32"):
        from_words(words, 3, offset=30)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_wide_payloads_survive_stalls(simulator):
    bench = open_bench(Fifo(), simulator)
    free = bench.stream(payloads(), 100)
    assert free.sent.tolist() == list(range(100))
    assert free.received.tolist() == list(range(2, 102))
    for stalls in ({"stall_in": 0.75}, {"stall_out": 0.75}):
        start = bench.clocks
        traffic = bench.stream(payloads(), 100, **stalls)
        assert from_words(traffic.beats, WIDE, signed=True).tolist() == payloads()
        assert 300 < bench.clocks - start < 500


@needs_compiler
def test_a_seed_gives_the_same_stalls_in_both():
    def times(simulator, seed):
        bench = open_bench(Fifo(), simulator, seed=seed)
        traffic = bench.stream(payloads(), 100, stall_in=0.4, stall_out=0.5)
        return traffic.sent.tolist(), traffic.received.tolist()

    assert times("cxxrtl", 7) == times("amaranth", 7) != times("cxxrtl", 8)


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize(
    ("fault", "reason"),
    [(HANG, "did nothing for 50 clocks"), (REPEAT, "a beat too many"), (FLICKER, "changed")],
)
def test_faults_are_noticed(simulator, fault, reason):
    bench = open_bench(Fifo(), simulator)
    bench.set("fault", fault)
    with pytest.raises(CheckError, match=reason):
        bench.stream(range(20), 20, stall_out=0.5, patience=50)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_bench_does_not_blame_its_own_stalls(simulator):
    traffic = open_bench(Fifo(), simulator).stream(
        [1, 2], 2, stall_in=0.99, stall_out=0.99, patience=5
    )
    assert from_words(traffic.beats, 8).tolist() == [1, 2]


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_pins_and_arithmetic(simulator):
    design, draw = Arithmetic(), random.Random(2)
    edges = [0, 1, *((1 << bit) - less for bit in (17, 31, 32, 63) for less in (0, 1)), 2**64 - 1]
    pairs = [(a, b) for a in edges for b in edges]
    pairs += [(draw.getrandbits(64), draw.getrandbits(64)) for _ in range(50)]
    bench = open_bench(design, simulator, probes=design.probes)
    drive = dict(zip("ab", zip(*pairs, strict=True), strict=True))
    seen = bench.run(len(pairs), drive, [*design.probes, "chain", "count"])

    def cut(value, shape):
        value %= 1 << shape.width
        return value - (value >> (shape.width - 1) << shape.width) * shape.signed

    for shapes in OPERANDS:
        for op in OPERATORS:
            expected = [op(*map(cut, pair, shapes)) for pair in pairs]
            assert seen[f"{op.__name__} {shapes}"].tolist() == expected
    assert seen["chain"].tolist() == [15 * (a & b & 1) for a, b in pairs]
    np.testing.assert_array_equal(seen["count"], 5 + np.arange(len(pairs)))
    bench.reset()
    assert bench.run(2, watch=["count"])["count"].tolist() == [5, 6]


def test_misuse_is_refused():
    bench = open_bench(Fifo(), "amaranth")
    with pytest.raises(InputError, match=r"no input 'o\.valid'"):
        bench.set("o.valid", 1)
    with pytest.raises(InputError, match="each of the 3 clocks"):
        bench.run(3, {"fault": [0]})
    with pytest.raises(InputError, match="below 1"):
        bench.stream([1], 1, stall_out=1)


def test_without_a_compiler(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("CXX", str(tmp_path / "absent"))
    queue = Fifo()
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler"):
        open_bench(queue, "cxxrtl")
    assert open_bench(queue).name == "amaranth"
    assert "No C++ compiler" in capsys.readouterr().err


@needs_compiler
def test_a_design_is_compiled_once(monkeypatch):
    open_bench(Fifo(), "cxxrtl")
    monkeypatch.setattr(compiler, "run_tool", lambda *_: pytest.fail("compiled again"))
    assert open_bench(Fifo(), "cxxrtl").stream([3], 1).beats[0, 0] == 3


@needs_compiler
def test_a_cache_that_cannot_be_written(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SDFT_CACHE_DIR", str(tmp_path / "file"))
    with pytest.raises(ToolError, match="set SDFT_CACHE_DIR"):
        open_bench(Fifo(), "cxxrtl")


RACER = """
from amaranth import Module
from amaranth.lib import wiring
from slidingdft_sim.bench import open_bench

class Double(wiring.Component):
    a: wiring.In(8)
    b: wiring.Out(9)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.b.eq(2 * self.a)
        return m

print(open_bench(Double(), "cxxrtl").run(1, {"a": [21]}, ["b"])["b"][0])
"""


@needs_compiler
@pytest.mark.slow
def test_processes_share_an_empty_cache(tmp_path):
    environment = os.environ | {"SDFT_CACHE_DIR": str(tmp_path / "a cache")}
    command = [sys.executable, "-c", RACER]
    racers = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    assert [int(racer.communicate()[0]) for racer in racers] == [42, 42]
    assert len(list(tmp_path.rglob("*.so"))) == 1
    assert not list(tmp_path.rglob("work-*"))
