"""Every file of an export, and their writing."""

from collections.abc import Callable
from functools import cache
from inspect import getsource
from pathlib import Path

from knnwave.golden.configuration.config import MIN_SIZE, Config
from knnwave.golden.configuration.config_file import dump_config
from knnwave.hdl.interfaces.registers import default_settings
from knnwave.hdl.interfaces.video_core import VideoCore, pin_name
from knnwave.support.atomic import atomic_folder
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION
from knnwave.synth import ram_registers
from knnwave.synth.export import vectors
from knnwave.synth.export.names import check_prefix
from knnwave.synth.export.ports import ports
from knnwave.synth.export.registers import c_header, register_table
from knnwave.synth.export.render import MARK, render
from knnwave.synth.export.verilog import core_verilog

_USUAL_SIZES = [(320, 240), (640, 480), (1280, 720), (1920, 1080), (3840, 2160)]


def _datasheet(core: VideoCore, name: str) -> str:
    build, settings = core.config.build, default_settings(core.config)
    sizes = {(w, h) for w, h in _USUAL_SIZES if w <= build.max_width and h <= build.max_height}
    return render(
        "datasheet.md",
        name=name,
        build=build,
        timing=core.core,
        ports=ports(core),
        min_size=MIN_SIZE,
        settings=settings,
        sizes=sorted(sizes | {(settings.width, settings.height)}),
    )


def _testbench(core: VideoCore, name: str, records: int) -> str:
    timing, sizes = core.core, vectors.frame_sizes(core.config.build)
    return render(
        "testbench.v",
        name=name,
        build=core.config.build,
        ports=ports(core),
        registers=core.registers,
        pin_name=pin_name,
        actions=vectors.Action,
        format_version=vectors.VECTORS_VERSION,
        records=records,
        timeout=3 * sum(timing.frame_clocks(*size) for size in sizes) + 4096,
        quiet=timing.pacing.drain_clocks + timing.pacing.scan_clocks + 16,
    )


def _makers(config: Config, name: str) -> dict[str, Callable[[], str]]:
    """What makes each file's text, by the file's name. Nothing slow happens until one is called."""
    core, script = cache(lambda: VideoCore(config)), list(vectors.records(config))
    stamp = f"# {MARK}, release {VERSION}.\n"
    return {
        f"{name}.v": lambda: core_verilog(core(), name),
        f"{name}.h": lambda: c_header(config, name),
        f"{name}.core": lambda: render("fusesoc.core", name=name),
        f"{name}.toml": lambda: stamp + dump_config(config),
        f"{name}_datasheet.md": lambda: _datasheet(core(), name),
        f"{name}_registers.md": lambda: register_table(config),
        f"{name}_tb.v": lambda: _testbench(core(), name, len(script)),
        f"{name}_vectors.txt": lambda: vectors.vectors_file(script),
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


def write_export(config: Config, folder: Path, name: str, *, overwrite: bool = False) -> list[Path]:
    """Write the export whose top module is `name`, and return its files, the Verilog first.

    An earlier export's files are replaced; any other only with `overwrite`.
    """
    files = _makers(config, check_prefix(name))
    try:
        for file in files:
            _check_replaceable(folder / file, overwrite)
        with atomic_folder(folder) as draft:
            for file, make in files.items():
                (draft / file).write_text(make(), encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror or error}") from error
    return [folder / file for file in files]
