"""The core as one Verilog file, fit for other people's tools."""

from importlib import resources
from pathlib import Path
from typing import Any

from knnwave.golden.configuration.config import Config
from knnwave.hdl.digest import design_digest
from knnwave.hdl.interfaces.tops import top_for
from knnwave.support.cache import cached_folder, digest
from knnwave.support.verilog import to_verilog
from knnwave.synth.export.names import check_prefix
from knnwave.synth.export.render import render
from knnwave.synth.export.vivado import interface_attributes

_OWN_SOURCES = ("verilog.py", "vivado.py", "render.py", "core.v.j2")


def core_verilog(core: Any, name: str, *, initial_values: bool = True) -> str:
    """`core` is a component with flat ports. An ASIC can have no `initial_values`."""
    modules = to_verilog(
        core,
        check_prefix(name),
        initial_values=initial_values,
        separator="__",
        port_attributes=interface_attributes(core.signature.members),
    )
    return render("core.v", name=name, modules=modules.strip(), initial_values=initial_values)


def exported_verilog(config: Config, name: str, *, initial_values: bool = True) -> Path:
    """The file that `write_export` would write, from the cache. Its top module is `name`."""
    file = f"{check_prefix(name)}.v"

    def build(folder: Path) -> None:
        text = core_verilog(top_for(config), name, initial_values=initial_values)
        (folder / file).write_text(text, encoding="utf-8", newline="\n")

    here = resources.files("knnwave.synth.export")
    sources = [here.joinpath(own).read_bytes() for own in _OWN_SOURCES]
    key = digest(design_digest(config.build), repr((config.run, name, initial_values)), *sources)
    return cached_folder("export", key, build) / file
