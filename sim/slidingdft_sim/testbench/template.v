// Written by sdft export, which replaces it. A self-checking testbench for @NAME@.v.
// In this folder:
//
//   iverilog @NAME@_tb.v @NAME@.v && vvp a.out
//
// It prints PASS, or FAIL with a non-zero exit status. The expected beats are the golden model's:
// @COVERAGE@.
//
// For a waveform, run "vvp a.out +vcd", which writes @NAME@_tb.vcd, or "vvp a.out +vcd=FILE".

`ifndef SYNTHESIS
// synthesis translate_off
module @NAME@_tb;
  parameter VECTORS = ".";  // The folder of the two .hex files.

  localparam IN_BITS = @IN_BITS@, TUNE_BITS = @TUNE_BITS@, OUT_BITS = @OUT_BITS@, USER_BITS = @USER_BITS@;
  localparam STEP_BITS = @STEP_BITS@, BEAT_BITS = @BEAT_BITS@;
  // Each file holds a first run, a second run and a stamp. A reset cuts the first run short after
  // RESET_AT output beats or, if that is 0, after its last input beat.
  localparam STEPS_BEFORE = @STEPS_BEFORE@, STEPS = @STEPS@;
  localparam BEATS_BEFORE = @BEATS_BEFORE@, BEATS = @BEATS@, RESET_AT = @RESET_AT@;
  localparam QUIET = @QUIET@;  // Clocks to watch for a stray beat at the end.
  localparam PATIENCE = @PATIENCE@;  // Clocks without any beat that count as a hang.

  reg [STEP_BITS-1:0] steps [0:STEPS];  // {for the tuning port, tdata}
  reg [BEAT_BITS-1:0] beats [0:BEATS];  // {tlast, tuser, tdata}

  reg clk = 0, rst = 1, offered = 0, m_ready = 0;
  reg [STEP_BITS-1:0] step = 0;
  wire s_valid = offered && !step[STEP_BITS-1];
  wire tune_valid = offered && step[STEP_BITS-1];
  wire s_ready, tune_ready, m_valid, m_last;
  wire [OUT_BITS-1:0] m_data;
  wire [USER_BITS-1:0] m_user;

  @NAME@ dut (
    .clk(clk), .rst(rst),
    .s_axis_tdata(step[IN_BITS-1:0]), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
@TUNABLE@    .s_axis_tune_tdata(step[TUNE_BITS-1:0]), .s_axis_tune_tvalid(tune_valid),
@TUNABLE@    .s_axis_tune_tready(tune_ready),
    .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready),
    .m_axis_tlast(m_last), .m_axis_tuser(m_user)
  );

  integer clock = 0, idle = 0, sent = 0, received = 0, file;
  reg running = 1, second = 0, waiting = 0, taken, cut;
  reg [31:0] random = 1;

  task fail;
    begin
      running = 0;
`ifdef __ICARUS__
      $finish_and_return(1);
`elsif VERILATOR
      $stop;
`else
      $fatal(1);
`endif
    end
  endtask

  reg [8*256-1:0] vcd;
  initial begin
    if (!$value$plusargs("vcd=%s", vcd)) vcd = "@NAME@_tb.vcd";
    if ($test$plusargs("vcd")) begin
      $dumpfile(vcd);
      $dumpvars(0, dut);
    end
  end

  // A pass stops the clock and does not call $finish, so other testbenches can run to their ends.
  initial begin
    file = $fopen({VECTORS, "/@NAME@_tb_in.hex"}, "r");
    if (file != 0) begin
      $fclose(file);
      file = $fopen({VECTORS, "/@NAME@_tb_out.hex"}, "r");
    end
    if (file == 0) begin
      $display("FAIL @NAME@: cannot find @NAME@_tb_in.hex and @NAME@_tb_out.hex in \"%0s\";", VECTORS);
      $display("run in the export folder, set the parameter VECTORS, or leave out @NAME@_tb.v");
      fail;
    end else begin
      $fclose(file);
      $readmemh({VECTORS, "/@NAME@_tb_in.hex"}, steps);
      $readmemh({VECTORS, "/@NAME@_tb_out.hex"}, beats);
      if (steps[STEPS][31:0] !== @IN_STAMP@ || beats[BEATS][31:0] !== @OUT_STAMP@) begin
        $display("FAIL @NAME@: the .hex files are cut short or from another export; delete them and export again");
        fail;
      end
    end
    while (running) #5 clk = !clk;
  end

  always @(posedge clk) begin
    clock = clock + 1;
    idle = idle + 1;
    random = random ^ (random << 13);
    random = random ^ (random >> 17);
    random = random ^ (random << 5);

    if (rst) begin
      if (m_valid !== 1'b0 || s_ready !== 1'b0) begin
        $display("FAIL @NAME@: tvalid or tready is not low in reset, at clock %0d", clock);
        fail;
      end
    end else if (m_valid !== 1'b0 || waiting) begin
      if (m_valid !== 1'b1) begin
        $display("FAIL @NAME@: tvalid is unknown, or fell without tready, at clock %0d", clock);
        fail;
      end else if (received == (second ? BEATS : BEATS_BEFORE)) begin
        $display("FAIL @NAME@: an output beat too many, at clock %0d", clock);
        fail;
      end else if ({m_last, m_user, m_data} !== beats[received]) begin
        $display("FAIL @NAME@: wrong output at clock %0d, line %0d of @NAME@_tb_out.hex",
                 clock, received + 1);
        $display("  got      tlast %b tuser %h tdata %h", m_last, m_user, m_data);
        $display("  expected tlast %b tuser %h tdata %h", beats[received][BEAT_BITS-1],
                 beats[received][OUT_BITS +: USER_BITS], beats[received][OUT_BITS-1:0]);
        fail;
      end else if (m_ready) begin
        received = received + 1;
        idle = 0;
      end
    end
    waiting = !rst && m_valid && !m_ready;

    taken = (s_valid && s_ready === 1'b1) || (tune_valid && tune_ready === 1'b1);
    if (taken) begin
      sent = sent + 1;
      idle = 0;
    end

    cut = !second && (RESET_AT == 0 ? sent == STEPS_BEFORE : received == RESET_AT);
    rst <= cut;
    if (cut) begin
      second = 1;
      sent = STEPS_BEFORE;
      received = BEATS_BEFORE;
    end

    // Every 64 clocks the pattern changes: both sides stall, neither, the output, the input.
    if (!offered || taken || cut) begin
      if (sent < (second ? STEPS : STEPS_BEFORE) && (clock[7] != clock[6] || random[1:0] == 0)) begin
        offered <= 1;
        step <= steps[sent];
      end else begin
        offered <= 0;
        step <= ~step;  // Without tvalid, tdata must not matter.
      end
    end
    m_ready <= clock[6] || (clock[7] ? random[11:8] == 0 : random[8]);

    if (running && sent == STEPS && received == BEATS && idle > QUIET) begin
      $display("PASS @NAME@: %0d output beats match; @COVERAGE@",
               RESET_AT + BEATS - BEATS_BEFORE);
      running = 0;
    end else if (running && idle > PATIENCE) begin
      $display("FAIL @NAME@: timeout, no beat for %0d clocks after input %0d and output %0d",
               PATIENCE, sent, received);
      fail;
    end
  end
endmodule
// synthesis translate_on
`endif
