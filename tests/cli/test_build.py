"""``sdft build``, with stand-ins for the tools. ``.ci/run`` builds with the real ones."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import slidingdft
from slidingdft.errors import ToolError
from slidingdft.tools import run_tool
from slidingdft_boards import bitstream, flow
from slidingdft_cli import main

OVERFULL = """\
Info: Device utilisation:
Info: \t              DP16KD:      56/     56   100%
Info: \t          MULT18X18D:      40/     28   142%
Info: \t        TRELLIS_COMB:    9000/  24288    37%
"""


class Tools:
    """Writes the files that Yosys, nextpnr and ecppack would."""

    def __init__(self):
        self.mhz, self.cells, self.bits = 120.0, {}, b"first"
        self.overfull, self.interrupted = False, None
        self.calls, self.links = [], []

    def __call__(self, tool, arguments, folder):
        self.calls.append([f"yowasp-{tool}", *arguments])
        if tool == "yosys":
            netlist = {"modules": {"top": {"cells": self.cells}}}
            (folder / "top.json").write_text(json.dumps(netlist))
        elif tool == "ecppack":
            (folder / "top.bit").write_bytes(self.bits)
        elif self.overfull:
            (folder / "nextpnr.log").write_text(OVERFULL)
            raise ToolError("nextpnr-ecp5 failed")
        else:
            (folder / "nextpnr.json").write_text(json.dumps(self.report()))
        if tool == self.interrupted:
            raise KeyboardInterrupt

    def report(self):
        hops = [
            {"type": "clk-to-q", "delay": 1.0, "to": {"cell": "one", "port": "Q"}},
            {"type": "routing", "delay": 2.0, "net": "wire"},
            {"type": "setup", "delay": 0.5, "to": {"cell": "other", "port": "DI"}},
        ]
        return {
            "fmax": {"clk": {"achieved": self.mhz}},
            "utilization": {"TRELLIS_COMB": {"used": 321, "available": 24288}},
            "critical_paths": [{"from": "posedge clk", "to": "posedge clk", "path": hops}],
        }


@pytest.fixture
def tools(monkeypatch, tmp_path):
    tools = Tools()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(flow, "run_tool", tools)
    return tools


@pytest.fixture
def no_design(monkeypatch, tools):
    """Skip the Verilog of the design, and note what it would have been made from."""
    monkeypatch.setattr(bitstream, "LinkedCore", lambda *arguments: tools.links.append(arguments))
    monkeypatch.setattr(bitstream, "to_verilog", lambda *_: f"// build {len(tools.links)}")


def files(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


def test_the_top_level_joins_the_design_to_the_pins_and_the_pll(tools, capsys):
    assert main(["build", "ecp5", "--size", "8", "--hop", "8"]) == 0
    printed = capsys.readouterr().out
    assert "100 MHz; timing met, up to 120.0 MHz" in printed
    assert "321 of 24288" in printed

    folder = Path("build/ulx3s-25f")
    script = "read_verilog -lib sdft.v; read_rtlil top.il; synth_ecp5 -top top -json top.json"
    run_tool("yosys", ["-q", "-p", script], folder)
    top = json.loads((folder / "top.json").read_text())["modules"]["top"]
    cells = {cell["type"]: cell for cell in top["cells"].values()}
    design, pll = cells["sdft"]["connections"], cells["EHXPLLL"]["connections"]
    assert set(design) == {"clk", "rst", "rx", "tx", "activity", "overrun"}
    assert design["clk"] == pll["CLKOP"] == pll["CLKFB"]
    dividers = [cells["EHXPLLL"]["parameters"][f"CLK{name}_DIV"] for name in ("I", "FB", "OP")]
    assert [int(bits, 2) for bits in dividers] == [1, 4, 6]

    constraints = (folder / "top.lpf").read_text()
    buffers = [c["connections"] for c in top["cells"].values() if c["type"] == "TRELLIS_IO"]
    joined = [(buffer["B"], buffer.get("I") or buffer["O"]) for buffer in buffers]
    for port, site, net in [
        ("clk25_0__io", "G2", pll["CLKI"]),
        ("uart_0__rx__io", "M1", design["rx"]),
        ("uart_0__tx__io", "L4", design["tx"]),
        ("esp32_0__gpio0__io", "L2", ["1"]),
    ]:
        assert f'LOCATE COMP "{port}" SITE "{site}";' in constraints
        assert (top["ports"][port]["bits"], net) in joined


@pytest.mark.usefixtures("no_design")
def test_options_override_the_file_and_the_file_the_board(tools):
    Path("spec.toml").write_text('size = 128\nwindow = "rect"\n')
    assert main(["build", "ecp5"]) == 0
    options = ["--spec", "spec.toml", "--size", "64", "--baud", "115200", "--clock", "70M"]
    assert main(["build", "ecp5", *options]) == 0
    assert [(plan.spec, *rest) for plan, *rest in tools.links] == [
        (slidingdft.Spec(algorithm="lyons", size=256, window="hann", hop=64), 100e6, 1_000_000),
        (slidingdft.Spec(algorithm="lyons", size=64, window="rect", hop=64), 75e6, 115200),
    ]


@pytest.mark.usefixtures("no_design")
@pytest.mark.parametrize(
    ("fault", "status", "reason"),
    [
        ({"mhz": 99.99}, 1, "reaches 99.99 MHz but its clock is 100 MHz, on the path from one.Q"),
        ({"overfull": True}, 1, "needs 40 multipliers (MULT18X18D) where the device has 28; use"),
        (
            {"cells": {"m": {"type": "MULT18X18D", "parameters": {"REG_OUTPUT_CLK": "CLK0"}}}},
            1,
            "timing is unknown",
        ),
        ({"interrupted": "ecppack"}, 130, ""),
    ],
)
def test_a_failed_build_leaves_the_earlier_one_whole(tools, capsys, fault, status, reason):
    command = ["build", "ecp5", "--size", "8", "-o", "out"]
    assert main(command) == 0
    earlier = files("out")
    vars(tools).update(fault, bits=b"second")
    assert main(command) == status
    assert reason in capsys.readouterr().err
    assert files("out") == earlier
    if status == 1:
        assert files("out/failed")["sdft.v"] == b"// build 2"
        assert "top.bit" not in files("out/failed")

    vars(tools).update(mhz=100.0, overfull=False, cells={}, interrupted=None)
    assert main(command) == 0
    assert files("out")["top.bit"] == b"second"
    assert not Path("out/failed").exists()


@pytest.mark.usefixtures("no_design")
@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_the_script_repeats_the_commands(tools, monkeypatch, tmp_path):
    folder = tmp_path / "it's a $folder"
    folder.mkdir()
    monkeypatch.setattr(flow, "tool_path", lambda name: folder / name)
    assert main(["build", "ecp5", "--size", "8", "-o", str(folder)]) == 0
    for name, *_ in tools.calls:
        (folder / name).write_text(
            f"#!/bin/sh\nprintf '%s\\n' {shlex.quote(name)} \"$@\" >>calls\n"
        )
        (folder / name).chmod(0o755)
    subprocess.run(["sh", folder / "run.sh"], check=True)
    words = [word for call in tools.calls for word in call if word != "--timing-allow-fail"]
    assert (folder / "calls").read_text().splitlines() == words


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["gowin"], "choose from: ecp5"),
        (["ecp5", "--board", "ulx4"], "choose from: ulx3s-25f"),
        (["ecp5", "--clock", "100"], "at least 1 MHz"),
        (["ecp5", "--clock", "fast"], "--clock"),
        (["ecp5", "--clock", "1G"], "cannot make 1000 MHz"),
        (["ecp5", "--baud", "0"], "baud"),
        (["ecp5", "--baud", "90000000"], "baud"),
        (["ecp5", "--size", "1"], "--size"),
        (["ecp5", "-o", "taken"], "cannot write"),
    ],
)
def test_bad_input_gets_one_line_before_any_tool_runs(tools, capsys, arguments, reason):
    Path("taken").touch()
    assert main(["build", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ")
    assert reason in line
    assert not tools.calls
    assert not Path("build").exists()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [(["build", "--board", "ulx4"], "unknown board 'ulx4'"), ([], "expected the command 'build'")],
)
def test_the_launcher_passes_its_options_on(arguments, reason):
    command = [sys.executable, "-m", "boards.ecp5", *arguments]
    result = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert result.returncode == 2
    assert reason in result.stderr
