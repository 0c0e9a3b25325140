"""A build as a folder that stands alone: Verilog, C header, datasheet and testbench."""

from knnwave.synth.export.folder import write_export
from knnwave.synth.export.verilog import exported_verilog

__all__ = ["exported_verilog", "write_export"]
