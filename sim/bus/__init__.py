"""cocotb and cocotbext-axi drive the exported Verilog through its ports alone."""

from knnwave.sim.bus.runner import run_bus_checks

__all__ = ["run_bus_checks"]
