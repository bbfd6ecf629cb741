"""The harness of ``sdft report`` prunes nothing and costs little."""

import json
import re
from collections import Counter

import pytest
from amaranth.hdl import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import slidingdft
from slidingdft.emit.verilog import to_verilog
from slidingdft.errors import ToolError
from slidingdft.gateware.vendor.ice40 import mac16
from slidingdft.tools import run_tool
from slidingdft_boards.families import DEVICES
from slidingdft_boards.flow import Flow
from slidingdft_boards.harness import harness


class Registers(wiring.Component):
    """Eleven flip-flops and no logic. The first comes out twice, so it cancels in a parity."""

    def __init__(self):
        super().__init__({"a": In(10), "b": In(1), "y": Out(12)})

    def elaborate(self, platform):
        m = Module()
        held = Signal(11)
        m.d.sync += held.eq(Cat(self.a, self.b))
        m.d.comb += self.y.eq(Cat(held[0], held))
        return m


class Products(wiring.Component):
    """Five multipliers. Only the last has its operands and its output in registers of the DSP."""

    def __init__(self):
        super().__init__({"x": In(128), "y": Out(160)})

    def elaborate(self, platform):
        m = Module()

        def stage(value, registered):
            result = Signal(value.shape(), reset_less=True)
            m.d["sync" if registered else "comb"] += result.eq(value)
            return result

        for n, sides in enumerate([(1, 1, 1), (0, 1, 1), (1, 0, 1), (1, 1, 0)]):
            a, b = (
                stage((~self.x.word_select(2 * n + k, 16)).as_signed(), sides[k]) for k in (0, 1)
            )
            product = stage(a * b, sides[2])
            assert product.shape() == signed(32)
            m.d.comb += self.y.word_select(n, 32).eq(~product)
        m.d.comb += self.y[128:].eq(
            mac16(m, "product", self.x[:16].as_signed(), self.x[-16:].as_signed())
        )
        return m


def synthesise(folder, script):
    run_tool("yosys", ["-q", "-p", f"{script}; write_json out.json"], folder)
    return list(json.loads((folder / "out.json").read_text())["modules"]["top"]["cells"].values())


def test_every_register_survives_for_a_lut_per_three_outputs(tmp_path):
    verilog = to_verilog(Registers(), "dut")
    (tmp_path / "all.v").write_text(verilog + harness("dut", verilog))
    cells = synthesise(tmp_path, "read_verilog all.v; synth_ecp5 -top top")
    count = Counter(cell["type"] for cell in cells if cell["type"] != "$scopeinfo")
    enable, inputs, core, captured, signature = 1, 12, 11, 11, 4
    assert count.pop("TRELLIS_FF") == enable + inputs + core + captured + signature
    assert set(count) == {"LUT4"}
    assert count["LUT4"] <= 4


def test_every_port_of_an_exported_core_is_connected():
    spec = slidingdft.Spec(size=8, bins="1,2", width=10)
    verilog, manifest = slidingdft.verilog(spec), slidingdft.manifest(spec)
    text = harness(
        "sdft", slidingdft.verilog(slidingdft.Spec(size=8, tunable=True), "other") + verilog
    )
    widths = dict(re.findall(r"\.(\w+)\(\w+\[\d+ \+: (\d+)\]\)", text))
    header = re.search(r"^module sdft\((.*?)\);", verilog, re.MULTILINE | re.DOTALL)[1]
    assert {*widths, "clk"} == set(re.findall(r"\w+", header))
    assert int(widths["s_axis_tdata"]) == manifest["input"]["tdata_bits"]
    assert int(widths["m_axis_tdata"]) == manifest["output"]["tdata_bits"]


def test_ice40_multipliers_without_registers_count_as_untimed(tmp_path):
    (tmp_path / "top.v").write_text(to_verilog(Products(), "top"))
    cells = synthesise(tmp_path, "read_verilog top.v; synth_ice40 -dsp -top top")
    family = DEVICES["ice40-up5k"].family
    assert sum(cell["type"] == "SB_MAC16" for cell in cells) == 5
    assert sum(map(family.is_untimed, cells)) == 4


def test_an_ice40_table_narrower_than_its_block_ram_keeps_every_bit(tmp_path):
    rows = [n * 37 % 128 for n in range(205)]
    contents = " ".join(f"rom[{n}] = {row};" for n, row in enumerate(rows))
    (tmp_path / "top.v").write_text(f"""module top(input clk, input [7:0] a, output reg [6:0] q);
        reg [6:0] rom [0:204];
        initial begin {contents} end
        always @(posedge clk) q <= rom[a];
    endmodule""")
    commands = [line for line in DEVICES["ice40-hx8k"].family.synthesis(()) if line[0] != "#"]
    cells = synthesise(tmp_path, "; ".join(["read_verilog top.v", *commands]))
    (ram,) = (cell["parameters"] for cell in cells if cell["type"] == "SB_RAM40_4K")
    ones = sum(bits.count("1") for name, bits in ram.items() if name.startswith("INIT_"))
    assert ones == sum(row.bit_count() for row in rows)


def test_a_miscompiled_multiplier_stops_the_flow(tmp_path):
    # Yosys 0.71 drops a product that is followed by two plain registers.
    verilog = """module top(input clk, input signed [15:0] x, y, output reg signed [31:0] later);
        reg signed [15:0] a, b;
        reg signed [31:0] product;
        always @(posedge clk) begin a <= x; b <= y; product <= a * b; later <= product; end
    endmodule"""
    with pytest.raises(ToolError, match=r"yosys failed.*Driver-driver conflict"):
        Flow(tmp_path, DEVICES["ice40-up5k"], {"top.v": verilog}, 10).route(print)
