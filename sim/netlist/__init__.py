"""Checks of what synthesis makes of the Verilog."""
