"""Every file of an export, and their writing."""

from collections.abc import Callable
from functools import cache
from inspect import getsource
from pathlib import Path
from typing import Any

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.config_file import dump_config
from knnwave.hdl.interfaces.tops import top_for
from knnwave.hdl.interfaces.video_core import VideoCore
from knnwave.support.atomic import atomic_folder
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION
from knnwave.synth import ram_registers
from knnwave.synth.export.datasheet import datasheet
from knnwave.synth.export.names import check_prefix
from knnwave.synth.export.registers import c_files, register_table
from knnwave.synth.export.render import MARK, Makers, render
from knnwave.synth.export.sync_files import sync_makers
from knnwave.synth.export.testbench import testbench_files
from knnwave.synth.export.verilog import core_verilog


def _stream_makers(config: Config, core: Callable[[], VideoCore], name: str) -> Makers:
    return {
        **c_files(config, name),
        f"{name}_datasheet.md": lambda: datasheet(core(), name),
        f"{name}_registers.md": lambda: register_table(config),
        **testbench_files(core, name),
    }


def _makers(config: Config, name: str, initial_values: bool) -> Makers:
    """Nothing slow happens until one of these is called."""
    top: Callable[[], Any] = cache(lambda: top_for(config))
    interface, stamp = config.build.interface, f"# {MARK}, release {VERSION}.\n"
    return {
        f"{name}.v": lambda: core_verilog(top(), name, initial_values=initial_values),
        f"{name}.core": lambda: render("fusesoc.core", name=name, interface=interface),
        f"{name}.toml": lambda: stamp + dump_config(config),
        **(sync_makers if interface == "video" else _stream_makers)(config, top, name),
        "ecp5_ram_registers.py": lambda: stamp + getsource(ram_registers),
        "LICENSE-knnwave.txt": lambda: render("licence.txt"),
    }


def _check_replaceable(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; move it, or choose another name")
    if path.exists() and not overwrite:
        with path.open("rb") as file:
            if MARK.encode() not in file.read(512):
                raise InputError(
                    f"{path} exists and is not from an export; choose another folder or name, or"
                    " pass --overwrite"
                )


def write_export(
    config: Config, folder: Path, name: str, *, overwrite: bool = False, initial_values: bool = True
) -> list[Path]:
    """Write the export whose top module is `name`, and return its files, the Verilog first.

    An earlier export's files are replaced; any other only with `overwrite`. Without
    `initial_values`, the Verilog relies on its reset alone, as an ASIC must.
    """
    files = _makers(config, check_prefix(name), initial_values)
    try:
        for file in files:
            _check_replaceable(folder / file, overwrite)
        with atomic_folder(folder) as draft:
            for file, make in files.items():
                (draft / file).write_text(make(), encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror or error}") from error
    return [folder / file for file in files]
