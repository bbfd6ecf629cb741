"""The tuning port of exported Verilog, under Icarus."""

import json

import numpy as np

from slidingdft import Plan, Spec, export
from slidingdft_sim import Frames, GoldenModel
from support.cores import noise
from support.icarus import needs_icarus, run_icarus

BENCH = """
module bench;
  reg clk = 0, rst = 1, s_valid = 0, t_valid = 0;
  reg [7:0] s_data;
  reg [{tune_bits}-1:0] t_data;
  wire [{out_bits}-1:0] m_data;
  wire [31:0] m_user;
  wire s_ready, t_ready, m_valid;
  sdft dut(.clk(clk), .rst(rst), .s_axis_tdata(s_data), .s_axis_tvalid(s_valid),
    .s_axis_tready(s_ready), .s_axis_tune_tdata(t_data), .s_axis_tune_tvalid(t_valid),
    .s_axis_tune_tready(t_ready), .m_axis_tdata(m_data), .m_axis_tvalid(m_valid),
    .m_axis_tready(1'b1), .m_axis_tuser(m_user));
  always #5 clk = !clk;
  always @(posedge clk) if (m_valid)
    $display("%0d %0d %0d", $signed(m_data[{bits}-1:0]),
      $signed(m_data[{out_bits}-1:{bits}]), m_user[24]);

  task sample(input [7:0] x); begin
    s_data <= x; s_valid <= 1;
    @(posedge clk) while (!s_ready) @(posedge clk);
    s_valid <= 0;
  end endtask
  task tune(input [{tune_bits}-1:0] beat); begin
    t_data <= beat; t_valid <= 1;
    @(posedge clk) while (!t_ready) @(posedge clk);
    t_valid <= 0;
  end endtask
  initial begin
    @(posedge clk) rst <= 0;
    {script}
    #3000 $finish;
  end
  initial #100000 $finish;
endmodule
"""


@needs_icarus
def test_beats_take_effect_between_the_samples_around_them(tmp_path):
    plan = Plan(Spec(size=5, bins="1,2,0", width=8, window="hann", phase="absolute", tunable=True))
    export(plan, tmp_path)
    manifest = json.loads((tmp_path / "sdft.json").read_text())
    tune_bits = manifest["tune"]["tdata_bits"]
    model, script, pieces = GoldenModel(plan), [], []
    # Slots 3 and 256 do not exist. Two beats in a row, and one before any sample, must work.
    for slot, k, count in [(1, 0.3, 7), (3, 1, 2), (256, 2, 1), (0, -1.7, 0), (2, 2.2, 8)]:
        script.append(f"tune({tune_bits}'d{plan.step(k) << 16 | slot});")
        if slot < 3:
            model.tune(slot, plan.step(k))
        x = noise(plan.spec, count, seed=slot)
        script += [f"sample({value});" for value in x.ravel()]
        pieces.append(model.process(x))

    sizes = {"out_bits": plan.output_tdata_bits, "bits": plan.output.field_bits}
    text = BENCH.format(tune_bits=tune_bits, script="\n".join(script), **sizes)
    (tmp_path / "bench.v").write_text(text)
    lines = [line.split() for line in run_icarus(tmp_path, ["bench.v", "sdft.v"])]
    got = np.array([line for line in lines if len(line) == 3], int).reshape(-1, 3, 3)
    expected = Frames.concatenate(pieces)
    np.testing.assert_array_equal(got[..., :2], expected.fields[0])
    np.testing.assert_array_equal(got[..., 2], expected.settling)
