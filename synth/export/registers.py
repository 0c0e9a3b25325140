"""The register description as a C header and as a table."""

from collections.abc import Callable

from knnwave.golden.configuration.config import MIN_SIZE, Config
from knnwave.hdl.interfaces.registers import Register, register_map
from knnwave.hdl.interfaces.video_core import pin_name
from knnwave.synth.export.memory import MemoryFacts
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


def c_driver(config: Config, name: str) -> str:
    build, registers = config.build, register_map(config)
    named = {field.path: register.name for register in registers for field in register.fields}
    measured, levels = {}, range(0 if build.noise_profile else build.levels)
    for channel in range(build.channels * build.self_tuning):
        for part in ("black", "read", "gain") * build.noise_profile:
            measured[f"profile_{part}"] = named["status", "measured", channel, "profile", part]
        for level in levels:
            path = ("status", "measured", channel, "noise", level)
            measured[f"noise[{channel}][{level}]"] = named[path]
        measured[f"vouchers[{channel}]"] = named["status", "measured", channel, "vouchers"]
    return render(
        "driver.h",
        name=name,
        build=build,
        writable=[r.name for r in registers if r.fields[0].access == "rw"],
        plain_noise=[named["settings", "noise", level] for level in levels],
        measured=measured,
        memory=MemoryFacts.of(config),
    )


def c_files(config: Config, name: str) -> dict[str, Callable[[], str]]:
    """What makes each file's text, by the file's name."""
    files = {f"{name}.h": lambda: c_header(config, name)}
    if config.build.control == "axi-lite":
        files[f"{name}_driver.h"] = lambda: c_driver(config, name)
    return files


def register_table(config: Config, registers: list[Register] | None = None) -> str:
    return render(
        "registers.md",
        build=config.build,
        registers=registers or register_map(config),
        pin_name=pin_name,
    )
