"""What the pipelines need to know of the chips that they are built for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    slowness: float
    """How much longer logic takes than on an ECP5 of speed grade 6."""
    clock_mhz: float
    """The rate to plan for when none is given."""
    lut_ram: bool
    """Whether a few LUTs can serve as a small memory."""
    block_ram: bool = True
    """Whether a block of memory is worth spending on a delay."""


FAMILIES = {
    "ecp5": Family(1, 148.5, lut_ram=True),
    "ice40": Family(3.8, 36, lut_ram=False, block_ram=False),
    "gowin": Family(1.4, 75, lut_ram=True, block_ram=False),
    "xilinx": Family(0.6, 200, lut_ram=True, block_ram=False),
    "asic": Family(0.5, 200, lut_ram=False, block_ram=False),
}
DEFAULT_FAMILY = "ecp5"
