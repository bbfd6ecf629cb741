"""Driving exported Verilog under Icarus, knowing only what its manifest says."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

needs_icarus = pytest.mark.skipif(
    shutil.which("iverilog") is None, reason="Icarus Verilog (iverilog) is not installed"
)

# Every input is X until the one clock of reset, and tdata is X whenever tvalid is low.
_BENCH = """
module bench;
  reg clk = 0, rst, s_valid, m_ready, checking = 0;
  reg [{in_bits}-1:0] s_data, samples [0:{count}-1];
  wire [{out_bits}-1:0] m_data;
  wire [{user_bits}-1:0] m_user;
  wire s_ready, m_valid, m_last;
  integer seed = {seed}, sent = 0, idle = 0, clock = 0;

  {module} dut(.clk(clk), .rst(rst), {tune}
    .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
    .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready),
    .m_axis_tlast(m_last), .m_axis_tuser(m_user));

  always #5 clk = !clk;
  initial begin
    $readmemh("samples.hex", samples);
    repeat ({unknown_clocks}) @(negedge clk);
    rst = 1;
    checking = 1;
  end

  always @(posedge clk) if (checking) begin
    clock = clock + 1;
    idle = idle + 1;
    if (^{{s_ready, m_valid}} === 1'bx) $display("fault: X on tready or tvalid");
    if (rst && (s_ready || m_valid)) $display("fault: ready or valid during reset");
    if (m_valid && ^{{m_data, m_user, m_last}} === 1'bx) $display("fault: X on a valid beat");
    if (!rst && ^{{m_data, m_user, m_last}} === 1'bx) $display("idle-x");
    if (m_valid && m_ready) begin
      $display("beat %0d %h %h %h", clock, m_data, m_user, m_last);
      idle = 0;
    end
    if (rst) begin
      $display("reset");
      sent = 0;
    end else if (s_valid && s_ready) begin
      $display("sample %0d", clock);
      sent = sent + 1;
      idle = 0;
    end
    if (rst || !s_valid || s_ready) begin
      if (sent < {count} && {{$random(seed)}} % 100 >= {stall}) begin
        s_valid <= 1;
        s_data <= samples[sent];
      end else begin
        s_valid <= 0;
        s_data <= {idle_data};
      end
    end
    m_ready <= {{$random(seed)}} % 100 >= {stall};
    rst <= clock == {reset_at};
    if (idle > {patience}) $finish;
    if (clock > {limit}) begin
      $display("fault: the output never ends");
      $finish;
    end
  end
endmodule
"""


def run_icarus(folder, sources, generation="2005"):
    """Compile and run Verilog files in `folder`, and give the lines they print."""
    for command in (
        ["iverilog", f"-g{generation}", "-o", "bench.vvp", *map(str, sources)],
        ["vvp", "-n", "bench.vvp"],
    ):
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.splitlines()


class IcarusRun:
    """The core in ``folder/name.v``, run on samples indexed [n, channel, part].

    `stall` is the percentage of clocks on which each side stalls. `reset_at` is a clock at which
    to reset once more and start again; only what follows is kept. `unknown` makes the inputs X
    whenever AXI4-Stream allows, and runs the clock before the first reset. `sources` replaces the
    exported file, by a netlist and its cell library for instance.

    Attributes: `fields` [channel, frame, bin, field] and `full` [channel, frame];
    `sample_clocks` and `beat_clocks`, when each beat passed; `idle_x`, whether an output was ever
    X between beats.
    """

    def __init__(
        self,
        folder,
        samples,
        *,
        name="sdft",
        generation="2005",
        stall=0,
        reset_at=-1,
        unknown=True,
        sources=None,
    ):
        folder = Path(folder)
        self.manifest = manifest = json.loads((folder / f"{name}.json").read_text())
        words = _pack(samples, manifest["input"])
        (folder / "samples.hex").write_text("".join(f"{word:x}\n" for word in words))
        patience = 200 + 2 * int(manifest["latency_cycles"] + manifest["cycles_per_sample"])
        tune = manifest.get("tune")
        bench = _BENCH.format(
            module=name,
            in_bits=manifest["input"]["tdata_bits"],
            out_bits=manifest["output"]["tdata_bits"],
            user_bits=manifest["output"]["tuser_bits"],
            tune=f".s_axis_tune_tdata({tune['tdata_bits']}'d0), .s_axis_tune_tvalid(1'b0),"
            if tune
            else "",
            count=len(words),
            seed=1,
            stall=stall,
            reset_at=reset_at,
            unknown_clocks=3 if unknown else 0,
            idle_data="'bx" if unknown else "0",
            patience=patience,
            limit=min(2**31 - 1, 4 * patience * (len(words) + 1)),
        )
        if not unknown:
            bench = bench.replace("s_valid, m_ready,", "s_valid = 0, m_ready = 0,", 1)
            bench = bench.replace("s_data, samples", "s_data = 0, samples", 1)
        (folder / "bench.v").write_text(bench)
        lines = run_icarus(folder, ["bench.v", *(sources or [f"{name}.v"])], generation)
        faults = {line for line in lines if line.startswith("fault")}
        assert not faults, faults
        assert lines.count("reset") == 1 + (reset_at >= 0), "the run ended before its reset"
        self.idle_x = "idle-x" in lines
        events = [line.split() for line in lines[len(lines) - lines[::-1].index("reset") :]]
        beats = [event[1:] for event in events if event[0] == "beat"]
        self.sample_clocks = [int(event[1]) for event in events if event[0] == "sample"]
        self.beat_clocks = [int(beat[0]) for beat in beats]
        assert len(self.sample_clocks) == len(words), "the core stopped taking samples"
        self.fields, self.full = _unpack([[int(x, 16) for x in b[1:]] for b in beats], manifest)


def _pack(samples, port):
    bits = port["field_bits"]
    rows = np.asarray(samples).reshape(-1, len(port["fields"])).tolist()
    return [sum(part % (1 << bits) << i * bits for i, part in enumerate(row)) for row in rows]


def _unpack(beats, manifest):
    port, channels = manifest["output"], manifest["spec"]["channels"]
    bits, per_frame, parts = port["field_bits"], port["beats_per_frame"], len(port["fields"])
    used = len(manifest["bins"]) * parts
    assert len(beats) % (per_frame * channels) == 0, "a frame is incomplete"
    frames, full = [], []
    for number, start in enumerate(range(0, len(beats), per_frame)):
        data, user, last = zip(*beats[start : start + per_frame], strict=True)
        assert last == (0,) * (per_frame - 1) + (1,)
        assert {word % (1 << 24) for word in user} == {number % channels << 8 | user[0] & 1}
        values = [
            (word >> shift) % (1 << bits)
            for word in data
            for shift in range(0, port["tdata_bits"], bits)
        ]
        if port["signed"]:
            values = [value - (value >> bits - 1 << bits) for value in values]
        assert not any(values[used:]), "the padding is not zero"
        frames.append(values[:used])
        full.append(bool(user[0] & 1))
    fields = np.array(frames, dtype=object).reshape(-1, channels, len(manifest["bins"]), parts)
    return fields.swapaxes(0, 1), np.array(full).reshape(-1, channels).T
