"""A folder of Verilog and documents that stands alone."""
