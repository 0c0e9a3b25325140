// A camera that cannot stall, the denoiser, and the write port of a frame buffer, on one clock.
//
//   knnwave export --name denoiser --max-width 640 -o denoiser
//
// The camera's blanking must be at least what denoiser_datasheet.md asks for. For another rate or
// layout, export with it and set PIXELS and BITS: `--pixels-per-clock 4 --layout yuv422` is 4 and 16.
module camera_to_memory #(
    parameter [15:0] WIDTH = 640,
    parameter [15:0] HEIGHT = 480,
    parameter [15:0] PIXELS = 1,  // in a beat, the leftmost in the lowest bits
    parameter BITS = 8  // in a pixel
) (
    input wire clock,
    input wire reset,

    input wire                   camera_vsync,  // high between frames
    input wire                   camera_valid,
    input wire [PIXELS*BITS-1:0] camera_pixel,

    output reg                   memory_write,
    output reg [           23:0] memory_address,  // in beats
    output reg [PIXELS*BITS-1:0] memory_pixel,

    output reg  overflow,  // the blanking was too short, or a fault held the core up
    output wire fault      // the camera's frames are not WIDTH by HEIGHT
);
  localparam DATA = PIXELS * BITS;

  // Mark each frame's first beat and each line's last, and queue them while the core pauses.
  reg [DATA+1:0] fifo[0:7];
  reg [3:0] written, taken;
  reg [15:0] column;
  reg first;
  wire in_ready;
  wire in_valid = written != taken;
  wire [DATA+1:0] head = fifo[taken[2:0]];
  wire full = written == (taken ^ 4'd8);
  wire last = column + PIXELS >= WIDTH;

  always @(posedge clock) begin
    if (camera_vsync) {first, column} <= {1'b1, 16'd0};
    else if (camera_valid) {first, column} <= {1'b0, last ? 16'd0 : column + PIXELS};
    if (camera_valid && !full) begin
      fifo[written[2:0]] <= {first, last, camera_pixel};
      written <= written + 4'd1;
    end
    if (camera_valid && full) overflow <= 1'b1;
    if (in_valid && in_ready) taken <= taken + 4'd1;
    if (reset) {written, taken, column, first, overflow} <= 26'd0;
  end

  // In place of a processor, three writes after reset: width, height and irq_enable.
  reg [1:0] step;
  wire write_taken;
  wire writing = !reset && step != 2'd3;
  wire [7:0] address = step == 2'd0 ? 8'h20 : step == 2'd1 ? 8'h24 : 8'h0c;
  wire [15:0] word = step == 2'd0 ? WIDTH : step == 2'd1 ? HEIGHT : 16'h1f;
  always @(posedge clock) step <= reset ? 2'd0 : step + {1'b0, write_taken};

  wire [DATA-1:0] out_pixel;
  wire out_first, out_valid;

  denoiser core (
      .aclk(clock),
      .aresetn(!reset),
      .irq(fault),

      .s_axis_video_tdata (head[DATA-1:0]),
      .s_axis_video_tlast (head[DATA]),
      .s_axis_video_tuser (head[DATA+1]),
      .s_axis_video_tvalid(in_valid),
      .s_axis_video_tready(in_ready),

      .m_axis_video_tdata (out_pixel),
      .m_axis_video_tlast (),
      .m_axis_video_tuser (out_first),
      .m_axis_video_tvalid(out_valid),
      .m_axis_video_tready(1'b1),

      .s_axi_ctrl_awaddr (address),
      .s_axi_ctrl_awprot (3'd0),
      .s_axi_ctrl_awvalid(writing),
      .s_axi_ctrl_awready(write_taken),  // the core takes address and data together
      .s_axi_ctrl_wdata  ({16'd0, word}),
      .s_axi_ctrl_wstrb  (4'hf),
      .s_axi_ctrl_wvalid (writing),
      .s_axi_ctrl_wready (),
      .s_axi_ctrl_bresp  (),
      .s_axi_ctrl_bvalid (),
      .s_axi_ctrl_bready (1'b1),
      .s_axi_ctrl_araddr (8'd0),
      .s_axi_ctrl_arprot (3'd0),
      .s_axi_ctrl_arvalid(1'b0),
      .s_axi_ctrl_arready(),
      .s_axi_ctrl_rdata  (),
      .s_axi_ctrl_rresp  (),
      .s_axi_ctrl_rvalid (),
      .s_axi_ctrl_rready (1'b1)
  );

  always @(posedge clock) begin
    memory_write <= out_valid && !reset;
    memory_pixel <= out_pixel;
    if (out_valid) memory_address <= out_first ? 24'd0 : memory_address + 24'd1;
  end
endmodule
