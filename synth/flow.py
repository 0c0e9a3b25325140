"""How the tools map the core, the same for cost reports, bitstreams and netlist simulation.

Between Yosys and nextpnr comes one more step, `ram_registers`.
"""

from knnwave.support.errors import unknown_name

SYNTH_OPTIONS = {
    # Eight cells share an enable, and nextpnr cannot place a full device that has many rare ones.
    "ice40": "-dffe_min_ce_use 16",
    # Wide LUTs take two to eight cells each, and pipelines this shallow gain little from them.
    "ecp5": "-nowidelut",
    "xilinx": "-family xc7 -flatten -noiopad -noclkbuf",
    "gowin": "-nowidelut -noiopads",
}
"""For each family, what is added to its `synth_` command."""

BOARD_OPTIONS = SYNTH_OPTIONS | {"gowin": "-nowidelut"}
"""The same for a whole chip, whose ports are pads."""

PLACE_OPTIONS = {
    # The default placer leaves a large design with short paths whose one wire crosses the device.
    "ecp5": ("--placer", "static"),
}
"""For some families, what is added to nextpnr's command."""


def synthesis_command(family: str, top: str) -> str:
    """The Yosys command that maps the module `top`, once read, to one flat netlist."""
    if family not in SYNTH_OPTIONS:
        raise unknown_name("family", family, SYNTH_OPTIONS)
    return " ".join([f"synth_{family}", *SYNTH_OPTIONS[family].split(), "-top", top])
