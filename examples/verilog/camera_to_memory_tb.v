// Films a flat grey scene with salt and pepper on it, and checks that the memory holds only grey.
//
//   iverilog -g2005 -o tb camera_to_memory_tb.v camera_to_memory.v denoiser/denoiser.v && vvp tb
module camera_to_memory_tb;
  parameter WIDTH = 16, HEIGHT = 10, FRAMES = 3, PIXELS = 1, BITS = 8;
  parameter SHORT_FRAME = -1;  // this one loses a line, and may spoil the next
  parameter LINE_BLANKING = 16, FRAME_BLANKING = 1200;  // clocks
  localparam [7:0] GREY = 120;
  localparam SAMPLES = PIXELS * BITS / 8, BEATS = WIDTH / PIXELS * HEIGHT;
  localparam SPOILT = SHORT_FRAME < 0 ? 0 : SHORT_FRAME + 2;  // frames before the checked ones

  reg clock = 0, reset = 1, vsync = 1, valid = 0;
  reg [8*SAMPLES-1:0] pixel = 0;
  wire write, overflow, fault;
  wire [23:0] address;
  wire [8*SAMPLES-1:0] stored;

  camera_to_memory #(
      .WIDTH (WIDTH),
      .HEIGHT(HEIGHT),
      .PIXELS(PIXELS),
      .BITS  (BITS)
  ) system (
      .clock(clock),
      .reset(reset),
      .camera_vsync(vsync),
      .camera_valid(valid),
      .camera_pixel(pixel),
      .memory_write(write),
      .memory_address(address),
      .memory_pixel(stored),
      .overflow(overflow),
      .fault(fault)
  );

  always #5 clock = ~clock;

  integer good = 0, frame = 0, x, y, n;
  always @(posedge clock)
    if (write && frame >= SPOILT && stored === {SAMPLES{GREY}} && address === good % BEATS)
      good <= good + 1;

  initial begin
    repeat (4) @(negedge clock);
    reset = 0;
    repeat (FRAME_BLANKING) @(negedge clock);
    for (frame = 0; frame < FRAMES; frame = frame + 1) begin
      vsync = 0;
      for (y = 0; y < HEIGHT; y = y + 1) begin
        valid = frame != SHORT_FRAME || y != HEIGHT - 1;
        for (x = 0; x < WIDTH * BITS / 8; x = x + SAMPLES) begin
          for (n = x; n < x + SAMPLES; n = n + 1)
            pixel[8*(n-x)+:8] = (n + 3 * y + frame) % 11 != 0 ? GREY : n % 2 != 0 ? 8'd255 : 8'd0;
          @(negedge clock);
        end
        valid = 0;
        repeat (LINE_BLANKING) @(negedge clock);
      end
      vsync = 1;
      repeat (FRAME_BLANKING) @(negedge clock);
    end
    repeat (16) @(negedge clock);
    if (good != (FRAMES - SPOILT) * BEATS || {overflow, fault} !== {2{SHORT_FRAME >= 0}})
      $fatal(1, "FAIL: %0d good pixels, overflow %b, fault %b", good * PIXELS, overflow, fault);
    $display("PASS: %0d clean pixels reached the memory", good * PIXELS);
    $finish;
  end
endmodule
