"""The VCD file holds the model's values, under the names of the exported Verilog."""

import re

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

import slidingdft
from slidingdft import Spec
from slidingdft_sim import GoldenModel, waveform, write_waveform
from support.cores import noise
from support.icarus import needs_icarus, run_icarus

# Plays back the inputs of a waveform, a clock for each line of inputs.hex.
REPLAY = """
module bench;
  reg clk = 0, rst, valid, ready;
  reg [{bits}-1:0] data;
  reg [{bits}+2:0] inputs [0:{clocks}-1];
  integer n;
  sdft sdft(.clk(clk), .rst(rst), {tune}
    .s_axis_tdata(data), .s_axis_tvalid(valid), .m_axis_tready(ready));
  initial begin
    $readmemh("inputs.hex", inputs);
    $dumpfile("icarus.vcd");
    $dumpvars(0, sdft);
    for (n = 0; n < {clocks}; n = n + 1) begin
      {{clk, data, rst, valid, ready}} = {{1'b0, inputs[n]}};
      #1 clk = 1;
      #1;
    end
  end
endmodule
"""


def read_vcd(path):
    """Give the width of each signal in ``sdft``, and its bits before each rising edge."""
    scopes, codes, widths, now, clocks = [], {}, {}, {}, []
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scopes.append(token.data.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scopes.pop()
            elif token.kind is TokenKind.VAR:
                name = ".".join([*scopes[scopes.index("sdft") + 1 :], token.data.reference])
                codes[name], widths[name] = token.data.id_code, token.data.size
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                code, value = token.data
                now[code] = int(value) if str(value).isdigit() else value
            elif token.kind is TokenKind.CHANGE_TIME and now.get(codes["clk"]) == 0:
                clocks.append(dict(now))
    if now[codes["clk"]] == 0:
        clocks.append(now)
    return widths, {name: [clock[code] for clock in clocks] for name, code in codes.items()}


def beats(trace, port, bits):
    """Give the signed fields of the beats that pass a port."""
    columns = (trace[f"{port}_{name}"] for name in ("tdata", "tvalid", "tready"))
    words = [word for word, valid, ready in zip(*columns, strict=True) if valid and ready]
    half = 1 << bits - 1
    return np.array([[((x >> n * bits) + half) % (2 * half) - half for n in (0, 1)] for x in words])


@pytest.mark.parametrize(("algorithm", "engine"), [("lyons", "amaranth"), ("modulated", "auto")])
def test_waveform(tmp_path, algorithm, engine):
    spec = Spec(size=8, bins="1,3", width=8, algorithm=algorithm)
    samples = np.random.default_rng(0).integers(-128, 128, 20)
    shown = write_waveform(spec, samples, tmp_path / "a b.vcd", engine=engine)
    widths, trace = read_vcd(tmp_path / "a b.vcd")
    assert shown == (len(trace["clk"]), 20, 20)

    assert beats(trace, "s_axis", 8)[:, 0].tolist() == samples.tolist()
    expected = GoldenModel(spec).process(samples).fields.reshape(-1, 2)
    np.testing.assert_array_equal(beats(trace, "m_axis", widths["m_axis_tdata"] // 2), expected)

    view = (tmp_path / "a b.gtkw").read_text()
    assert '[dumpfile] "a b.vcd"' in view
    named = re.findall(r"^sdft\.(\S+)$", view, re.MULTILINE)
    assert named == [
        name + f"[{widths[name] - 1}:0]" * (widths[name] > 1)
        for name in (name.partition("[")[0] for name in named)
    ]
    inner_clocks = {name for name in widths if name.endswith((".clk", ".rst"))}
    assert {name.partition("[")[0] for name in named} == widths.keys() - inner_clocks
    # Each stage of the core in the order of the Verilog.
    stages = [name.split(".")[1] for name in named if name.count(".") == 2]
    core = slidingdft.verilog(spec).split("endmodule")[1]
    assert list(dict.fromkeys(stages)) == re.findall(r"^  sdft__\w+ (\w+) \(", core, re.MULTILINE)


@needs_icarus
@pytest.mark.parametrize(
    "options",
    [
        {"window": "hann", "bins": "1,3", "tunable": True},
        {"algorithm": "lyons", "complex": True, "channels": 2, "lanes": 2, "hop": 3, "width": 5},
        {"algorithm": "osdft", "output": "power"},
        {"algorithm": "sliding-fft", "complex": True, "hop": 2},
    ],
    ids=str,
)
def test_icarus_shows_the_same_names_and_values_in_the_export(tmp_path, options):
    spec = Spec(**{"size": 8, "width": 8} | options)
    write_waveform(spec, noise(spec, 14), tmp_path / "ours.vcd", clocks=200, engine="amaranth")
    widths, trace = read_vcd(tmp_path / "ours.vcd")
    assert len({name.rpartition(".")[0] for name in widths}) > 4
    assert any(trace["m_axis_tdata"])

    inputs = (trace[name] for name in ("s_axis_tdata", "rst", "s_axis_tvalid", "m_axis_tready"))
    words = [a << 3 | b << 2 | c << 1 | d for a, b, c, d in zip(*inputs, strict=True)]
    (tmp_path / "inputs.hex").write_text("".join(f"{word:x}\n" for word in words))
    tune = ".s_axis_tune_tdata(0), .s_axis_tune_tvalid(1'b0)," * spec.tunable
    bench = REPLAY.format(bits=widths["s_axis_tdata"], clocks=len(words), tune=tune)
    (tmp_path / "bench.v").write_text(bench)
    slidingdft.export(spec, tmp_path)
    run_icarus(tmp_path, ["bench.v", "sdft.v"])
    their_widths, theirs = read_vcd(tmp_path / "icarus.vcd")
    assert {name: their_widths.get(name) for name in widths} == widths
    assert {name: theirs[name] for name in trace} == trace


def test_the_length_is_bounded(tmp_path):
    samples = np.ones(10**6, int)
    shown = write_waveform(Spec(size=8), samples, tmp_path / "a.vcd", clocks=50, engine="amaranth")
    assert shown.clocks == len(read_vcd(tmp_path / "a.vcd")[1]["clk"]) == 50


def test_more_lanes_and_more_clocks_do_not_swell_the_file(tmp_path, monkeypatch):
    def names(lanes):
        spec = Spec(size=32, bins="0..15", width=4, lanes=lanes, phase="absolute")
        write_waveform(spec, np.ones(4, int), tmp_path / "a.vcd", clocks=4, engine="amaranth")
        return read_vcd(tmp_path / "a.vcd")[0]

    many = names(8)
    assert many.keys() == names(4).keys()
    monkeypatch.setattr(waveform, "_MOST_BITS", sum(many.values()))
    assert "m_axis_tdata" in names(8).keys() < many.keys()
