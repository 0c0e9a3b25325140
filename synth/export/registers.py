"""The register description as a C header and as a table."""

from collections.abc import Callable

from knnwave.golden.configuration.config import MIN_SIZE, Config
from knnwave.hdl.interfaces.registers import Register, register_map
from knnwave.hdl.interfaces.video_core import pin_name
from knnwave.synth.export.render import render


def c_header(config: Config, name: str, registers: list[Register] | None = None) -> str:
    return render(
        "header.h",
        prefix=name.upper(),
        name=name,
        build=config.build,
        min_size=MIN_SIZE,
        registers=(registers or register_map(config)) if config.build.control == "axi-lite" else [],
    )


def c_files(config: Config, name: str) -> dict[str, Callable[[], str]]:
    """What makes each file's text, by the file's name."""
    return {f"{name}.h": lambda: c_header(config, name)}


def register_table(config: Config, registers: list[Register] | None = None) -> str:
    return render(
        "registers.md",
        build=config.build,
        registers=registers or register_map(config),
        pin_name=pin_name,
    )
