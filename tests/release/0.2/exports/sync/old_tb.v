// Written by knnwave export, release 0.2.0. A self-checking testbench for old.
// SPDX-License-Identifier: BSD-2-Clause
//
// It plays old_vectors.txt (or +vectors=FILE), with junk on the clocks that have `ce` low,
// and prints PASS, or prints FAIL and stops with a non-zero status.

/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
/* verilator lint_off WIDTH */
module old_tb;
  localparam RECORDS = 7012;
  localparam BITS = 32;
  localparam INTERVAL = 1;  // the least clocks from one tick to the next
  localparam FREE = 1;
  localparam SYNC = 2;
  localparam EXACT = 3;
  localparam WRITE = 4;
  localparam READ = 5;
  localparam END = 6;

  // Every input starts at 0: the core needs no setting.
  reg aclk = 0;
  reg aresetn = 0;
  reg ce = 0;
  reg in_de = 0;
  reg in_hsync = 0;
  reg in_vsync = 0;
  reg [7:0] in_data = 0;
  wire out_de;
  wire out_hsync;
  wire out_vsync;
  wire [7:0] out_data;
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
    .ce(ce),
    .in_de(in_de),
    .in_hsync(in_hsync),
    .in_vsync(in_vsync),
    .in_data(in_data),
    .out_de(out_de),
    .out_hsync(out_hsync),
    .out_vsync(out_vsync),
    .out_data(out_data),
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

  // Inputs change, and outputs are read, on the falling edge.
  integer cycle = 0;
  reg [30:0] dice = 31'h2545f491;
  task clock;
    begin
      @(negedge aclk);
      cycle = cycle + 1;
      dice = {dice[26:0], dice[30:27] ^ dice[27:24]};
      if (aresetn && ^out_de === 1'bx) begin
        $display("FAIL: X or Z on out_de at clock %0d", cycle);
        fail;
      end
      if (aresetn && ^out_hsync === 1'bx) begin
        $display("FAIL: X or Z on out_hsync at clock %0d", cycle);
        fail;
      end
      if (aresetn && ^out_vsync === 1'bx) begin
        $display("FAIL: X or Z on out_vsync at clock %0d", cycle);
        fail;
      end
      if (aresetn && ^out_data === 1'bx) begin
        $display("FAIL: X or Z on out_data at clock %0d", cycle);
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
  endtask

  reg [8*1024-1:0] path;
  reg [8*256-1:0] comment;
  reg [BITS-1:0] action, first, given, wanted;
  integer file, found, format, count, record, n, ticks = 0, beats = 0;
  wire [BITS-1:0] shown = {out_data, out_vsync, out_hsync, out_de};

  task tick;
    begin
      {in_data, in_vsync, in_hsync, in_de} = ~given;
      repeat (INTERVAL - 1 + (dice[2:0] == 0)) clock;
      if (action == EXACT && shown !== wanted || action == SYNC && shown[2:0] !== wanted[2:0]) begin
        $display("FAIL: tick %0d is %0h, not %0h (line %0d of the vectors, clock %0d)",
                 ticks, shown, wanted, record + 3, cycle);
        fail;
      end
      ticks = ticks + 1;
      beats = beats + (action == EXACT && out_de);
      {in_data, in_vsync, in_hsync, in_de} = given;
      ce = 1;
      clock;
      ce = 0;
    end
  endtask

  reg [31:0] word;
  task access;
    begin
      {s_axi_ctrl_awaddr, s_axi_ctrl_araddr} = {2{first[7:0]}};
      s_axi_ctrl_wdata = wanted;
      {s_axi_ctrl_bready, s_axi_ctrl_rready, s_axi_ctrl_wstrb} = 6'h3f;
      {s_axi_ctrl_awvalid, s_axi_ctrl_wvalid, s_axi_ctrl_arvalid} = action == WRITE ? 6 : 1;
      // The answer comes on the clock after the request is taken.
      for (n = 0; n < 16 && !s_axi_ctrl_bvalid && !s_axi_ctrl_rvalid; n = n + 1) clock;
      if (n == 16) begin
        $display("FAIL: timeout on the bus at clock %0d", cycle);
        fail;
      end
      {s_axi_ctrl_awvalid, s_axi_ctrl_wvalid, s_axi_ctrl_arvalid} = 0;
      word = s_axi_ctrl_rdata;
      clock;
      if (action == READ && (word & given) !== wanted) begin
        $display("FAIL: register %0h is %0h, not %0h", first, word & given, wanted);
        fail;
      end
    end
  endtask

  initial begin
    if (!$value$plusargs("vectors=%s", path)) path = "old_vectors.txt";
    file = $fopen(path, "r");
    if (file == 0) begin
      $display("FAIL: cannot open %0s; run in its folder, or give +vectors=FILE", path);
      fail;
    end
    if (!failed) found = $fscanf(file, "knnwave-video-vectors %d %d #", format, count);
    if (!failed && (found != 2 || format !== 1 || count !== RECORDS)) begin
      $display("FAIL: %0s does not hold this testbench's vectors; export again", path);
      fail;
    end
    if (!failed) found = $fgets(comment, file);
    repeat (4) clock;
    aresetn = 1;
    for (record = 0; record < RECORDS && !failed; record = record + 1) begin
      found = $fscanf(file, "%h %h %h %h", action, first, given, wanted);
      if (found != 4 || ^{action, first, given, wanted} === 1'bx || action < FREE || action > END
          || (action == END) != (record == RECORDS - 1)) begin
        $display("FAIL: the vectors are short or damaged at line %0d", record + 3);
        fail;
      end else if (action <= EXACT) begin
        for (n = 0; n < first && !failed; n = n + 1) tick;
      end else if (action != END) access;
    end
    if (!failed) begin
      $display("PASS: %0d beats and their sync equal the model, in %0d clocks", beats, cycle);
      $finish;
    end
  end
endmodule
/* verilator lint_restore */
