"""cocotb benches that drive the exported Verilog through its AXI ports."""
