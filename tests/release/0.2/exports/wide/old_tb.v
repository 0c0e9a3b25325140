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
  localparam RECORDS = 7462;  // at most
  localparam BITS = 64;
  localparam FIFO = 8;  // beats
  localparam TIMEOUT = 7303;  // clocks
  localparam QUIET = 130;  // clocks from the last pixel until the status is final
  localparam WRITE = 1;
  localparam PIXEL = 2;
  localparam READ = 3;
  localparam END = 4;
  localparam CAMERA = 5;
  localparam BLOCK = 6;
  localparam WANT = 7;

  reg aclk = 0;
  reg aresetn = 0;
  reg [31:0] s_axis_video_tdata = 0;
  reg s_axis_video_tuser = 0;
  reg s_axis_video_tlast = 0;
  reg s_axis_video_tvalid = 0;
  wire s_axis_video_tready;
  wire [31:0] m_axis_video_tdata;
  wire m_axis_video_tuser;
  wire m_axis_video_tlast;
  wire m_axis_video_tvalid;
  reg m_axis_video_tready = 0;
  reg [7:0] s_axi_ctrl_awaddr = 0;
  reg [2:0] s_axi_ctrl_awprot = 0;
  reg s_axi_ctrl_awvalid = 0;
  wire s_axi_ctrl_awready;
  reg [31:0] s_axi_ctrl_wdata = 0;
  reg [3:0] s_axi_ctrl_wstrb = 0;
  reg s_axi_ctrl_wvalid = 0;
  wire s_axi_ctrl_wready;
  wire [1:0] s_axi_ctrl_bresp;
  wire s_axi_ctrl_bvalid;
  reg s_axi_ctrl_bready = 0;
  reg [7:0] s_axi_ctrl_araddr = 0;
  reg [2:0] s_axi_ctrl_arprot = 0;
  reg s_axi_ctrl_arvalid = 0;
  wire s_axi_ctrl_arready;
  wire [31:0] s_axi_ctrl_rdata;
  wire [1:0] s_axi_ctrl_rresp;
  wire s_axi_ctrl_rvalid;
  reg s_axi_ctrl_rready = 0;
  wire irq;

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
    .s_axi_ctrl_awaddr(s_axi_ctrl_awaddr),
    .s_axi_ctrl_awprot(s_axi_ctrl_awprot),
    .s_axi_ctrl_awvalid(s_axi_ctrl_awvalid),
    .s_axi_ctrl_awready(s_axi_ctrl_awready),
    .s_axi_ctrl_wdata(s_axi_ctrl_wdata),
    .s_axi_ctrl_wstrb(s_axi_ctrl_wstrb),
    .s_axi_ctrl_wvalid(s_axi_ctrl_wvalid),
    .s_axi_ctrl_wready(s_axi_ctrl_wready),
    .s_axi_ctrl_bresp(s_axi_ctrl_bresp),
    .s_axi_ctrl_bvalid(s_axi_ctrl_bvalid),
    .s_axi_ctrl_bready(s_axi_ctrl_bready),
    .s_axi_ctrl_araddr(s_axi_ctrl_araddr),
    .s_axi_ctrl_arprot(s_axi_ctrl_arprot),
    .s_axi_ctrl_arvalid(s_axi_ctrl_arvalid),
    .s_axi_ctrl_arready(s_axi_ctrl_arready),
    .s_axi_ctrl_rdata(s_axi_ctrl_rdata),
    .s_axi_ctrl_rresp(s_axi_ctrl_rresp),
    .s_axi_ctrl_rvalid(s_axi_ctrl_rvalid),
    .s_axi_ctrl_rready(s_axi_ctrl_rready),
    .irq(irq)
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
      $display("FAIL: timeout after %0d clocks, with %0d beats out", cycle, pixels);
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
    if (aresetn && ^s_axi_ctrl_awready === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_awready at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_wready === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_wready at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_bresp === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_bresp at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_bvalid === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_bvalid at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_arready === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_arready at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_rdata === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_rdata at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_rresp === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_rresp at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^s_axi_ctrl_rvalid === 1'bx) begin
      $display("FAIL: X or Z on s_axi_ctrl_rvalid at clock %0d", cycle);
      fail;
    end
    if (aresetn && ^irq === 1'bx) begin
      $display("FAIL: X or Z on irq at clock %0d", cycle);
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
      $display("FAIL: a beat came out after the last, at clock %0d", cycle);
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
      $display("FAIL: beat %0d is %0h, not %0h (line %0d of the vectors, clock %0d)",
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
  reg on_bus = 0;
  always @(posedge aclk) if (aresetn) begin
    full = written - taken == FIFO;
    if (s_axis_video_tready) s_axis_video_tvalid <= 0;
    if (camera && s_axis_video_tvalid && s_axis_video_tready) taken = taken + 1;
    if (s_axi_ctrl_awready) s_axi_ctrl_awvalid <= 0;
    if (s_axi_ctrl_wready) s_axi_ctrl_wvalid <= 0;
    if (s_axi_ctrl_arready) s_axi_ctrl_arvalid <= 0;
    {s_axi_ctrl_bready, s_axi_ctrl_rready, s_axi_ctrl_wstrb} <= 6'h3f;
    if (on_bus) begin
      if (s_axi_ctrl_rvalid) check_read(next, s_axi_ctrl_rdata);
      if (s_axi_ctrl_rvalid || s_axi_ctrl_bvalid) begin
        on_bus <= 0;
        next <= next + 1;
      end
    end else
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
        s_axi_ctrl_awaddr <= given[next];
        s_axi_ctrl_wdata <= wanted[next];
        {s_axi_ctrl_awvalid, s_axi_ctrl_wvalid, on_bus} <= 3'b111;
      end
      READ: if (quiet > QUIET) begin
        s_axi_ctrl_araddr <= given[next];
        {s_axi_ctrl_arvalid, on_bus} <= 2'b11;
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
          $display("PASS: %0d beats in %0d frames equal the model, in %0d clocks",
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
