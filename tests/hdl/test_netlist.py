import re

import pytest
from amaranth.hdl import Module, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.errors import InputError
from slidingdft.identifiers import check_module_name, unescape
from slidingdft.netlist import to_verilog
from support.icarus import needs_icarus, run_icarus


class Lookup(wiring.Component):
    """Has what goes wrong in Verilog: an idle read port, a still If, a sign extension."""

    def __init__(self):
        super().__init__({"read": In(1), "y": Out(signed(16))})

    def elaborate(self, platform):
        m = Module()
        m.submodules.inner = inner = Module()
        inner.submodules.rom = rom = memory.Memory(
            shape=signed(8), depth=130, init=[5] * 129 + [-3], attrs={"no_rw_check": 1}
        )
        port = rom.read_port()
        late = Signal(attrs={"keep": 1})
        inner.d.sync += late.eq(self.read)
        inner.d.comb += [port.en.eq(self.read), port.addr.eq(129)]
        with inner.If(late):
            inner.d.comb += self.y.eq(port.data)
        with inner.Else():
            inner.d.comb += self.y.eq(port.data + 7)
        return m


@pytest.fixture(scope="module")
def text():
    return to_verilog(Lookup(), "lookup")


def test_one_plain_module_with_its_attributes(text):
    assert re.findall(r"^module (\w+)", text, re.MULTILINE) == ["lookup"]
    assert set(re.findall(r"\(\* (\w+)", text)) == {"keep", "no_rw_check"}
    assert "\\" not in text
    assert ".py" not in text
    blocks = re.findall(r"initial begin\n(.*?)  end", text, re.DOTALL)
    assert [block.count(";") for block in blocks] == [64, 64, 2]


@needs_icarus
@pytest.mark.parametrize("generation", ["2005", "2012"])
def test_no_x_from_the_start(tmp_path, text, generation):
    (tmp_path / "all.v").write_text(
        f"""`default_nettype none
        {text}
        module bench;
          reg clk = 0, read = 0;
          wire signed [15:0] y;
          lookup dut(.clk(clk), .rst(1'b0), .read(read), .y(y));
          initial begin
            #1 $display("%0d", y);
            read = 1; #1 clk = 1;
            #1 $display("%0d", y);
          end
        endmodule"""
    )
    assert run_icarus(tmp_path, ["all.v"], generation) == ["7", "-3"]


def test_unescaped_names_stay_distinct():
    text = r'a_b + \a.b  + \a$b  + \a.b  + \reg  + \0x  + "\n "'
    assert unescape(text) == r'a_b + a_b_ + a_b__ + a_b_ + reg_ + _0x + "\n "'


@pytest.mark.parametrize(
    "name", ["", "2x", "a-b", "a b", "../x", "a\n", "é", "module", "logic", "clk", "x" * 129]
)
def test_bad_names(name):
    with pytest.raises(InputError, match="--name"):
        check_module_name(name, ["clk"])
