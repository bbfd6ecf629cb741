"""Random Amaranth designs, and running one both in Amaranth's simulator and as Verilog."""

import operator
import random
import subprocess

from amaranth.hdl import (
    Array,
    Cat,
    ClockDomain,
    Const,
    EnableInserter,
    Fragment,
    Module,
    Mux,
    ResetInserter,
    Shape,
    Signal,
    Value,
)
from amaranth.lib import data, memory, wiring
from amaranth.sim import Simulator

from slidingdft.emit.verilog import to_verilog

from .icarus import run_icarus

WIDTHS = (1, 1, 1, 2, 3, 4, 4, 5, 8, 8, 13, 33, 40)
NAMES = ("a", "a", "a_2", "reg", "clk", "n", "", "2x", "x.y", "tmp", "part")
BINARY = [
    getattr(operator, name)
    for name in "add add add sub sub mul and_ or_ xor eq ne lt le gt ge".split()  # noqa: SIM905
]
UNARY = [
    *(operator.neg, operator.invert, operator.invert, abs),
    *(Value.any, Value.all, Value.xor, Value.bool, Value.as_unsigned, Value.as_signed),
]


class Part(wiring.Component):
    """A stage that may read any signal before it, whether a member or not."""

    def __init__(self, shape):
        super().__init__({"i": wiring.In(shape), "o": wiring.Out(shape)})
        self.m = Module()

    def elaborate(self, platform):
        return self.m


class RandomDesign:
    """A module `m` with `inputs` and `outputs`, to which the ``add_`` methods add logic."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.m = Module()
        self.inputs = [Signal(self.shape(), name=f"in{n}") for n in range(16)]
        self.outputs = []
        self.known = list(self.inputs)

    def shape(self):
        return Shape(self.random.choice(WIDTHS), self.random.random() < 0.5)

    def number(self, width):
        edges = [0, 1, -1, 1 << width >> 1, (1 << width >> 1) - 1]
        return self.random.choice([*edges, *[self.random.getrandbits(width)] * 5]) % (1 << width)

    def constant(self):
        shape = self.shape()
        value = Const(self.number(shape.width), shape)
        return self.random.choice([value, Const(value.value), Const(value.value), Const(0, 0)])

    def span(self, value):
        start = self.random.choice([0, self.random.randrange(len(value))])
        return value[start : self.random.randint(start + 1, len(value))]

    def value(self, depth):
        """An expression over the known signals. It has at least one bit."""
        pick, number = self.random.choice, self.random.randrange
        if depth <= 0 or number(8) == 0:
            return pick(self.known)

        def any_value():
            return self.constant() if number(5) == 0 else self.value(depth - 1)

        def small():
            return self.value(depth - 2)[: number(1, 4)]

        a = self.value(depth - 1)
        result = pick(
            [
                *[lambda: pick(BINARY)(*self.random.sample([a, any_value()], 2))] * 8,
                *[lambda: pick(UNARY)(a)] * 4,
                *[lambda: self.span(a)] * 2,
                *[lambda: Mux(pick([a, a[0]]), any_value(), any_value())] * 2,
                lambda: Cat(self.random.sample([a, any_value(), any_value()], number(1, 4))),
                lambda: pick([operator.lshift, operator.rshift])(a, pick([small(), number(6)])),
                lambda: pick([a.shift_left, a.shift_right, a.rotate_left])(number(6)),
                # Past the end of anything but a signal, Amaranth's simulator reads stray bits.
                lambda: self.value(0).bit_select(small(), number(1, 5)),
                lambda: self.value(0).word_select(small(), number(1, 5)),
                lambda: a.bit_select(small(), 2) if len(a) > 8 else a,
                lambda: Value.cast(Array(any_value() for _ in range(number(1, 6)))[small()]),
                lambda: a.matches(self.pattern(len(a)), self.pattern(len(a))),
                lambda: pick(BINARY)(a, a.replicate(2) if number(2) else a),
            ]
        )()
        return result[:90] if len(result) > 90 else result if len(result) else a

    def pattern(self, width):
        return "".join(self.random.choice("01" + "-" * (width - 1)) for _ in range(width))

    def signal(self, shape=None):
        """A signal with an awkward name, and perhaps a layout."""
        options = {"name": self.random.choice(NAMES), "reset_less": self.random.random() < 0.3}
        if shape is None and self.random.random() < 0.3:
            pair = data.ArrayLayout(self.shape(), 2)
            layout = data.StructLayout({"p": self.shape(), "none": 0, "q": pair})
            return Signal(layout, init=layout.from_bits(self.number(layout.size)), **options)
        shape = shape or self.shape()
        return Signal(shape, init=Const(self.number(shape.width), shape).value, **options)

    def observe(self, value):
        value = Value.cast(value)
        shape = self.random.choice([value.shape(), self.shape()])
        self.outputs.append(Signal(shape, name=f"out{len(self.outputs)}"))
        self.m.d.comb += self.outputs[-1].eq(value)

    def add_expression(self):
        self.observe(self.value(self.random.randint(1, 4)))

    def target(self, signals):
        pick, number = self.random.choice, self.random.randrange
        a, b = self.random.sample(signals, 2)
        index = self.value(1)[: number(1, 3)]
        return pick(
            [
                *[a] * 4,
                self.span(a),
                Cat(self.span(a), b),
                self.span(Cat(a, b)),
                a.bit_select(index, min(2, len(a))) if len(a) > 5 else a,
                a.word_select(index, 2) if len(a) > 7 else a.as_signed(),
                Array([a, b])[index],
            ]
        )

    def statements(self, m, targets, depth):
        number = self.random.randrange
        for _ in range(number(4) if depth < 3 else 4):
            kind = number(5) if depth else 0
            if kind < 3:
                domain = self.random.choice(list(targets))
                value = self.constant() if number(3) == 0 else self.value(2)
                m.d[domain] += self.target(targets[domain]).eq(value)
            elif kind == 3:
                for opening in [m.If, *[m.Elif] * number(3)]:
                    test = self.constant() if number(12) == 0 else self.value(2)
                    with opening(test[:2]):
                        self.statements(m, targets, depth - 1)
                if number(2):
                    with m.Else():
                        self.statements(m, targets, depth - 1)
            else:
                subject, loose = self.value(1)[:3], number(3) == 0
                with m.Switch(subject):
                    for _ in range(number(5)):
                        keys = [number(1 << len(subject)) for _ in range(number(1, 3))]
                        with m.Case(*[self.pattern(len(subject))] if loose else keys):
                            self.statements(m, targets, depth - 1)
                    if number(2):
                        with m.Default():
                            self.statements(m, targets, depth - 1)

    def add_part(self):
        """Add a component with wires, registers, an FSM and a memory."""
        pick, part = self.random.choice, Part(self.shape())
        m, control = part.m, self.value(1)[0]
        self.m.d.comb += part.i.eq(self.value(1))
        wires, registers = ([Value.cast(self.signal()) for _ in range(3)] for _ in range(2))
        self.known += [part.i, *registers]
        targets = {"comb": [*wires, part.o], "sync": registers}
        self.statements(m, targets, 3)
        with m.FSM() as fsm:
            states = ["idle", "begin", "a"]
            for state in states:
                with m.State(state):
                    self.statements(m, targets, 1)
                    with m.If(self.value(1)[0]):
                        m.next = pick(states)
        results = [*wires, *registers, part.o, fsm.ongoing("begin"), self.memory(m)]
        for result in results:
            self.observe(result)
        self.known += results
        inserter = pick([None, None, ResetInserter, EnableInserter])
        self.m.submodules += inserter(control)(part) if inserter else part

    def memory(self, m):
        pick, bits = self.random.choice, self.random.randrange(3)
        layout = data.StructLayout({"p": 2, "q": Shape(4, signed=True)})
        shape, count = pick([6, Shape(6, signed=True), layout]), pick([0, 1 << bits])
        words = [self.random.randrange(32) for _ in range(count)]
        init = [layout.from_bits(word) for word in words] if shape is layout else words
        m.submodules.words = ram = memory.Memory(shape=shape, depth=1 << bits, init=init)
        grain = pick([None, 2]) if shape == 6 else None
        writes = [ram.write_port(granularity=grain) for _ in range(pick([0, 1, 1]))]
        read = ram.read_port(**pick([{}, {"domain": "comb"}, {"transparent_for": writes}]))
        inputs = [x for port in writes for x in (port.addr, port.en, port.data)] + [read.addr]
        for signal in inputs + [read.en] * (read.domain == "sync"):
            m.d.comb += Value.cast(signal).eq(self.value(1))
        # Amaranth's simulator resets a read port, which its own netlists do not.
        Value.cast(read.data)._reset_less = True
        return Value.cast(read.data)

    def compare(self, folder, clocks, simulator):
        """Give the outputs' bits at each clock in `simulator`, and in Amaranth's."""
        fragment, ports = Fragment.get(self.m, None), self.inputs + self.outputs
        (folder / "dut.v").write_text(to_verilog(fragment, "dut", ports=ports))
        vectors = [
            [self.random.random() < 0.05, *(self.number(len(x)) for x in self.inputs)]
            for _ in range(clocks)
        ]
        (folder / "bench.v").write_text(self._bench(vectors))
        if simulator == "verilator":
            build = ["verilator", "--binary", "-Wno-fatal", "-Wno-lint", "-CFLAGS", "-O0"]
            for command in [*build, "bench.v", "dut.v"], ["obj_dir/Vbench"]:
                result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                assert result.returncode == 0, result.stderr
            lines = result.stdout.splitlines()
        else:
            lines = run_icarus(folder, ["bench.v", "dut.v"], simulator)
        got = [line for line in lines if line.startswith("out")]
        return got, self._expected(fragment, vectors)

    def _bench(self, vectors):
        names = ["rst", *(x.name for x in self.inputs)]
        widths = [1, *map(len, self.inputs)]
        lines = ["`default_nettype none", "module bench;", "reg clk = 0;"]
        lines += [f"reg [{n - 1}:0] {name};" for name, n in zip(names, widths, strict=True)]
        lines += [f"wire [{len(x) - 1}:0] {x.name};" for x in self.outputs]
        lines += [f"dut dut(clk, {', '.join(names + [x.name for x in self.outputs])});"]
        lines += ["task tick; begin #1;"]
        lines += [f'$display("{x.name} %0h", {x.name});' for x in self.outputs]
        lines += ["clk = 1; #1 clk = 0; end endtask"]
        lines += [f"reg [{sum(widths) - 1}:0] vectors [0:{len(vectors) - 1}];", "integer n;"]
        lines += ["initial begin"]
        for n, vector in enumerate(vectors):
            parts = (f"{width}'d{x:d}" for width, x in zip(widths, vector, strict=True))
            lines += [f"vectors[{n}] = {{{', '.join(parts)}}};"]
        lines += [f"for (n = 0; n < {len(vectors)}; n = n + 1) begin"]
        lines += [f"{{{', '.join(names)}}} = vectors[n]; tick; end"]
        return "\n".join([*lines, "$finish; end endmodule", ""])

    def _expected(self, fragment, vectors):
        top, lines = Module(), []
        top.domains.sync = sync = ClockDomain()
        top.submodules.dut = fragment

        async def bench(context):
            for vector in vectors:
                context.set(Cat(sync.rst, *self.inputs), _pack(vector, [sync.rst, *self.inputs]))
                lines.extend(f"{x.name} {context.get(x.as_unsigned()):x}" for x in self.outputs)
                context.set(sync.clk, 1)
                context.set(sync.clk, 0)

        simulator = Simulator(top)
        simulator.add_testbench(bench)
        simulator.run()
        return lines


def _pack(numbers, signals):
    word = 0
    for number, signal in reversed(list(zip(numbers, signals, strict=True))):
        word = word << len(signal) | number
    return word
