"""The live design: a noisy scene made on the chip, restored, and sent to a monitor as DVI."""

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.hdl.interfaces.sync.signals import SYNC

RGB = ArrayLayout(8, 3)
VIDEO = StructLayout(dict(SYNC.members) | {"samples": RGB})
"""What passes from block to block, on every clock."""
