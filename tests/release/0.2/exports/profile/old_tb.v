// Written by knnwave export, release 0.2.0. A self-checking testbench for old.
// SPDX-License-Identifier: BSD-2-Clause
//
// It plays old_vectors.txt (or +vectors=FILE) from an idling source into a stalling sink,
// and prints PASS, or prints FAIL and stops with a non-zero status. With +camera it plays
// old_camera.txt: a source that cannot stall, with the least blanking and every fault.

/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
/* verilator lint_off WIDTH */
module old_tb;
  localparam RECORDS = 6802;  // at most
  localparam BITS = 64;
  localparam FIFO = 8;  // beats
  localparam TIMEOUT = 10084;  // clocks
  localparam QUIET = 152;  // clocks from the last pixel until the status is final
  localparam WRITE = 1;
  localparam PIXEL = 2;
  localparam READ = 3;
  localparam END = 4;
  localparam CAMERA = 5;
  localparam BLOCK = 6;
  localparam WANT = 7;

  reg aclk = 0;
  reg aresetn = 0;
  reg [15:0] s_axis_video_tdata = 0;
  reg s_axis_video_tuser = 0;
  reg s_axis_video_tlast = 0;
  reg s_axis_video_tvalid = 0;
  wire s_axis_video_tready;
  wire [15:0] m_axis_video_tdata;
  wire m_axis_video_tuser;
  wire m_axis_video_tlast;
  wire m_axis_video_tvalid;
  reg m_axis_video_tready = 0;
  reg cfg_control_bypass_impulses = 0;
  reg cfg_control_bypass_shrinkage = 0;
  reg cfg_control_auto_noise = 0;
  reg cfg_control_auto_vouchers = 0;
  reg cfg_control_hold = 0;
  wire stat_status_busy;
  wire stat_status_noise_known;
  wire stat_status_stalled;
  wire stat_error_eol_early;
  wire stat_error_eol_late;
  wire stat_error_sof_early;
  wire stat_error_sof_late;
  wire stat_error_bad_size;
  wire [31:0] stat_frame_count;
  wire [10:0] stat_impulse_count;
  reg [15:0] cfg_width = 32;
  reg [15:0] cfg_height = 32;
  reg [3:0] cfg_k_fraction = 8;
  reg [3:0] cfg_vouchers = 4;
  reg [11:0] cfg_low = 0;
  reg [11:0] cfg_high = 4080;
  reg [11:0] cfg_profile_black = 256;
  reg [8:0] cfg_profile_read = 153;
  reg [8:0] cfg_profile_gain = 240;
  reg [11:0] cfg_threshold_1 = 385;
  reg clear_errors = 0;

  old core (
    .aclk(aclk),
    .aresetn(aresetn),
    .s_axis_video_tdata(s_axis_video_tdata),
    .s_axis_video_tuser(s_axis_video_tuser),
    .s_axis_video_tlast(s_axis_video_tlast),
    .s_axis_video_tvalid(s_axis_video_tvalid),
    .s_axis_video_tready(s_axis_video_tready),
    .m_axis_video_tdata(m_axis_video_tdata),
    .m_axis_video_tuser(m_axis_video_tuser),
    .m_axis_video_tlast(m_axis_video_tlast),
    .m_axis_video_tvalid(m_axis_video_tvalid),
    .m_axis_video_tready(m_axis_video_tready),
    .cfg_control_bypass_impulses(cfg_control_bypass_impulses),
    .cfg_control_bypass_shrinkage(cfg_control_bypass_shrinkage),
    .cfg_control_auto_noise(cfg_control_auto_noise),
    .cfg_control_auto_vouchers(cfg_control_auto_vouchers),
    .cfg_control_hold(cfg_control_hold),
    .stat_status_busy(stat_status_busy),
    .stat_status_noise_known(stat_status_noise_known),
    .stat_status_stalled(stat_status_stalled),
    .stat_error_eol_early(stat_error_eol_early),
    .stat_error_eol_late(stat_error_eol_late),
    .stat_error_sof_early(stat_error_sof_early),
    .stat_error_sof_late(stat_error_sof_late),
    .stat_error_bad_size(stat_error_bad_size),
    .stat_frame_count(stat_frame_count),
    .stat_impulse_count(stat_impulse_count),
    .cfg_width(cfg_width),
    .cfg_height(cfg_height),
    .cfg_k_fraction(cfg_k_fraction),
    .cfg_vouchers(cfg_vouchers),
    .cfg_low(cfg_low),
    .cfg_high(cfg_high),
    .cfg_profile_black(cfg_profile_black),
    .cfg_profile_read(cfg_profile_read),
    .cfg_profile_gain(cfg_profile_gain),
    .cfg_threshold_1(cfg_threshold_1),
    .clear_errors(clear_errors)
  );

  always #5 aclk = ~aclk;

  reg failed = 0;
  task fail;
    begin
      failed = 1;
      $fatal(1, "the testbench failed");
    end
  endtask

  // The vectors. A beat is {tuser, tlast, tdata}.
  reg [BITS-1:0] action[0:RECORDS-1], given[0:RECORDS-1], wanted[0:RECORDS-1];
  reg [BITS-1:0] word_1, word_2, word_3;
  reg [8*1024-1:0] path;
  reg [8*256-1:0] comment;
  reg [8*16-1:0] kind;
  reg camera = 0;
  integer file, found, format, count = 0, n;
  initial begin
    if (!$value$plusargs("vectors=%s", path)) begin
      if ($test$plusargs("camera")) path = "old_camera.txt";
      else path = "old_vectors.txt";
    end
    file = $fopen(path, "r");
    if (file == 0) begin
      $display("FAIL: cannot open %0s; run in its folder, or give +vectors=FILE", path);
      fail;
    end
    if (!failed) found = $fscanf(file, "knnwave-%s %d %d #", kind, format, count);
    camera = kind == "camera";
    if (!failed && (found != 3 || !camera && kind != "vectors" || format !== 1
                    || count < 1 || count > RECORDS)) begin
      $display("FAIL: %0s does not hold this testbench's vectors; export again", path);
      fail;
    end
    if (!failed) found = $fgets(comment, file);
    for (n = 0; n < count && !failed; n = n + 1) begin
      found = $fscanf(file, "%h %h %h", word_1, word_2, word_3);
      if (found != 3 || ^{word_1, word_2, word_3} === 1'bx || word_1 < WRITE
          || word_1 > (camera ? WANT : END) || camera && (word_1 == PIXEL || word_1 == READ)
          || (word_1 == END) != (n == count - 1)) begin
        $display("FAIL: the vectors are short or damaged at line %0d", n + 3);
        fail;
      end
      action[n] = word_1;
      given[n] = word_2;
      wanted[n] = word_3;
    end
  end

  // A shift register makes the same idles and stalls on every simulator.
  localparam RESET = 5;  // clocks
  integer cycle = 0, blocked_from = 0, blocked_until = 0;
  wire signed [31:0] soon = cycle + 1 - RESET;  // the next clock, as the camera counts them
  reg [30:0] dice = 31'h2545f491;
  always @(posedge aclk) begin
    cycle <= cycle + 1;
    aresetn <= soon >= 0;
    dice <= {dice[26:0], dice[30:27] ^ dice[27:24]};
    if (camera) m_axis_video_tready <= soon < blocked_from || soon >= blocked_until;
    else m_axis_video_tready <= dice[3:2] != 0 && cycle % 1024 < 800;
    if (cycle == TIMEOUT + given[count-1]) begin
      $display("FAIL: timeout after %0d clocks, with %0d pixels out", cycle, pixels);
      fail;
    end
    if (aresetn && ^s_axis_video_tready === 1'bx) begin
      $display("FAIL: X or Z on s_axis_video_tready at clock %0d", cycle);
      fail;
    end
    if (aresetn && (m_axis_video_tvalid || pixels > 0) && ^m_axis_video_tdata === 1'bx) begin
      $display("FAIL: X or Z on m_axis_video_tdata at clock %0d", cycle);
      fail;
    end
    if (aresetn && (m_axis_video_tvalid || pixels > 0) && ^m_axis_video_tuser === 1'bx) begin
      $display("FAIL: X or Z on m_axis_video_tuser at clock %0d", cycle);
      fail;
    end
    if (aresetn && (m_axis_video_tvalid || pixels > 0) && ^m_axis_video_tlast === 1'bx) begin
      $display("FAIL: X or Z on m_axis_video_tlast at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^m_axis_video_tvalid === 1'bx) begin
      $display("FAIL: X or Z on m_axis_video_tvalid at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_status_busy === 1'bx) begin
      $display("FAIL: X or Z on stat_status_busy at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_status_noise_known === 1'bx) begin
      $display("FAIL: X or Z on stat_status_noise_known at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_status_stalled === 1'bx) begin
      $display("FAIL: X or Z on stat_status_stalled at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_error_eol_early === 1'bx) begin
      $display("FAIL: X or Z on stat_error_eol_early at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_error_eol_late === 1'bx) begin
      $display("FAIL: X or Z on stat_error_eol_late at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_error_sof_early === 1'bx) begin
      $display("FAIL: X or Z on stat_error_sof_early at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_error_sof_late === 1'bx) begin
      $display("FAIL: X or Z on stat_error_sof_late at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_error_bad_size === 1'bx) begin
      $display("FAIL: X or Z on stat_error_bad_size at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_frame_count === 1'bx) begin
      $display("FAIL: X or Z on stat_frame_count at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^stat_impulse_count === 1'bx) begin
      $display("FAIL: X or Z on stat_impulse_count at clock %0d", cycle);
      fail;
    end
  end

  // The sink. `due` is the record of the next beat to come out.
  wire [BITS-1:0] beat = {m_axis_video_tuser, m_axis_video_tlast, m_axis_video_tdata};
  integer due = 0, pixels = 0, frames = 0, quiet = 0;
  integer matched = 0;  // of the frame that is due from a camera; -1 while another passes
  reg stalled = 0;
  always @(posedge aclk) if (aresetn) begin
    while (due < count && action[due] != (camera ? WANT : PIXEL)) due = due + 1;
    quiet <= due == count ? quiet + 1 : 0;
    stalled <= m_axis_video_tvalid && !m_axis_video_tready;
    if (stalled && !m_axis_video_tvalid) begin
      $display("FAIL: tvalid fell during a stall at clock %0d", cycle);
      fail;
    end else if (m_axis_video_tvalid && due == count) begin
      $display("FAIL: a pixel came out after the last, at clock %0d", cycle);
      fail;
    end else if (camera) begin
      // A fault may spoil its own frame and the next, so the wanted frames come among others.
      if (m_axis_video_tvalid && m_axis_video_tready) begin
        if (m_axis_video_tuser) matched = 0;
        matched = matched >= 0 && beat === wanted[due+matched] ? matched + 1 : -1;
        if (matched == given[due] + 1) begin
          pixels <= pixels + matched;
          frames <= frames + 1;
          due = due + matched;
          matched = -1;
        end
      end
    end else if (m_axis_video_tvalid && beat !== wanted[due]) begin
      $display("FAIL: pixel %0d is %0h, not %0h (line %0d of the vectors, clock %0d)",
               pixels, beat, wanted[due], due + 3, cycle);
      fail;
    end else if (m_axis_video_tvalid && m_axis_video_tready) begin
      pixels <= pixels + 1;
      frames <= frames + m_axis_video_tuser;
      due = due + 1;
    end
  end

  task check_read(input integer record, input [31:0] word);
    if (word !== wanted[record]) begin
      $display("FAIL: register %0h is %0h, not %0h", given[record], word, wanted[record]);
      fail;
    end
  endtask

  // The source and the settings, one record after another. A camera's beats pass through a plain
  // FIFO, and one that finds it full is lost.
  reg [BITS-1:0] fifo[0:FIFO-1];
  integer next = 0, written = 0, taken = 0;
  reg full;
  always @(posedge aclk) if (aresetn) begin
    full = written - taken == FIFO;
    if (s_axis_video_tready) s_axis_video_tvalid <= 0;
    if (camera && s_axis_video_tvalid && s_axis_video_tready) taken = taken + 1;
    if (camera || !s_axis_video_tvalid || s_axis_video_tready) case (action[next])
      CAMERA: if (soon > given[next]) begin
        if (!full) fifo[written%FIFO] = wanted[next];
        written = written + !full;
        next <= next + 1;
      end
      BLOCK: begin
        blocked_from <= given[next];
        blocked_until <= wanted[next];
        next <= next + 1;
      end
      WANT: next <= next + given[next] + 1;
      PIXEL: if (dice[1:0] != 0) begin
        {s_axis_video_tuser, s_axis_video_tlast, s_axis_video_tdata} <= given[next];
        s_axis_video_tvalid <= 1;
        next <= next + 1;
      end
      WRITE: begin
        if (given[next] == 0) cfg_control_bypass_impulses <= wanted[next] >> 0;
        if (given[next] == 0) cfg_control_bypass_shrinkage <= wanted[next] >> 1;
        if (given[next] == 0) cfg_control_auto_noise <= wanted[next] >> 2;
        if (given[next] == 0) cfg_control_auto_vouchers <= wanted[next] >> 3;
        if (given[next] == 0) cfg_control_hold <= wanted[next] >> 4;
        if (given[next] == 32) cfg_width <= wanted[next] >> 0;
        if (given[next] == 36) cfg_height <= wanted[next] >> 0;
        if (given[next] == 40) cfg_k_fraction <= wanted[next] >> 0;
        if (given[next] == 44) cfg_vouchers <= wanted[next] >> 0;
        if (given[next] == 48) cfg_low <= wanted[next] >> 0;
        if (given[next] == 52) cfg_high <= wanted[next] >> 0;
        if (given[next] == 64) cfg_profile_black <= wanted[next] >> 0;
        if (given[next] == 68) cfg_profile_read <= wanted[next] >> 0;
        if (given[next] == 72) cfg_profile_gain <= wanted[next] >> 0;
        if (given[next] == 80) cfg_threshold_1 <= wanted[next] >> 0;
        next <= next + 1;
      end
      READ: if (quiet > QUIET) begin
        if (given[next] == 4) check_read(next, 32'd0 | stat_status_busy << 0 | stat_status_noise_known << 1 | stat_status_stalled << 2);
        if (given[next] == 8) check_read(next, 32'd0 | stat_error_eol_early << 0 | stat_error_eol_late << 1 | stat_error_sof_early << 2 | stat_error_sof_late << 3 | stat_error_bad_size << 4);
        if (given[next] == 20) check_read(next, 32'd0 | stat_frame_count << 0);
        if (given[next] == 24) check_read(next, 32'd0 | stat_impulse_count << 0);
        next <= next + 1;
      end
      default: if (!camera || soon > given[next] + QUIET) begin
        if (camera && due != count) begin
          $display("FAIL: the frame at line %0d of the vectors never came out whole", due + 3);
          fail;
        end else if (due != count || frames != wanted[next]) begin
          $display("FAIL: %0d frames came out, not %0d", frames, wanted[next]);
          fail;
        end
        if (!failed) begin
          $display("PASS: %0d pixels in %0d frames equal the model, in %0d clocks",
                   pixels, frames, cycle);
          $finish;
        end
      end
    endcase
    if (camera) s_axis_video_tvalid <= written != taken;
    if (camera && written != taken)
      {s_axis_video_tuser, s_axis_video_tlast, s_axis_video_tdata} <= fifo[taken%FIFO];
  end
endmodule
/* verilator lint_restore */
