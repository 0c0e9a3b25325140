"""The netlist that Yosys maps for a family, simulated cell by cell against the integer model."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from inspect import getfile
from pathlib import Path

import jinja2
import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import settled_settings
from knnwave.golden.model.windows import Array
from knnwave.sim.frames.scoreboard import first_mismatch
from knnwave.sim.results import CheckResult
from knnwave.sim.simulators.harness import TOP, Harness
from knnwave.sim.simulators.simulation import Frame, Traffic, simulate
from knnwave.sim.simulators.verilator import (
    LIBRARY,
    VerilatorBackend,
    compile_library,
    driver_source,
    tools_key,
)
from knnwave.support.cache import cached_folder, digest
from knnwave.support.eda import eda_tool, run_yosys
from knnwave.support.errors import InputError, unknown_name
from knnwave.support.progress import notify
from knnwave.support.verilog import to_verilog

Finish = Callable[[Path], object]

_YOSYS_MODELS = {
    "ice40": ("ice40/cells_sim.v",),
    "ecp5": ("ecp5/common_sim.vh", "ecp5/ccu2c_sim.vh"),
}
FAMILIES = tuple(_YOSYS_MODELS)
_TRAFFIC = Traffic(idle=0.1, stall=0.1, seed=1)


def _own_models(family: str) -> str:
    if family != "ecp5":
        return ""
    template = resources.files("knnwave.sim.netlist").joinpath("ecp5_cells.v.j2").read_text()
    return jinja2.Template(template, undefined=jinja2.StrictUndefined).render()


def map_design(folder: Path, design: str, family: str, synthesis: str, finish: Finish) -> str:
    """Verilog that stands alone: the cells that `design` is mapped to, and their models."""
    models = {Path(path).name: path for path in _YOSYS_MODELS[family]}
    (folder / "source.v").write_text(design)
    run_yosys(folder, "map", "read_verilog source.v", synthesis, "write_json netlist.json")
    finish(folder / "netlist.json")
    run_yosys(
        folder,
        "write",
        "read_json netlist.json",
        # A vector whose bits feed one another would look like a loop, and be settled slowly.
        "splitnets; opt_clean -purge; rename -hide w:* c:*",
        "write_verilog -noattr netlist.v",
        *(f"write_file {name} +/{path}" for name, path in models.items()),
    )
    texts = [(folder / name).read_text() for name in [*models, "netlist.v"]]
    return "\n".join(["`define NO_INCLUDES", *texts, _own_models(family)])


def _netlist_library(harness: Harness, family: str, synthesis: str, finish: Finish) -> Path:
    design = to_verilog(harness, TOP, reset=False)

    def make(folder: Path) -> None:
        notify(f"Mapping the core to {family} cells and compiling them, which can take minutes.")
        compile_library(folder, map_design(folder, design, family, synthesis, finish), effort=0)

    yosys = Path(eda_tool("yosys"))
    tools = [str(yosys), str(yosys.stat().st_mtime_ns), tools_key(), driver_source()]
    finishing = finish.__name__ + Path(getfile(finish)).read_text()
    key = digest(design, family, synthesis, finishing, _own_models(family), *tools)
    return cached_folder("netlist", key, make) / LIBRARY


def _frames(build: Build, crop: Array) -> list[Frame]:
    """The crop with fixed settings; then upside down, with what the core measured on the first."""
    crop = crop[: build.max_height, : build.max_width]
    channels = (build.channels,) if build.channels > 1 else ()
    if min(crop.shape[:2]) < MIN_SIZE or crop.shape[2:] != channels:
        raise InputError(f"the crop must be {build.layout}, and at least {MIN_SIZE}x{MIN_SIZE}")
    config, plane = Config(build), np.atleast_3d(crop)[..., 0]
    missing = (plane == 0) | (plane == build.full_scale)
    fixed = settled_settings(config, crop, missing)
    tuned = Settings.from_config(config, fixed.width, fixed.height) if build.self_tuning else fixed
    return [Frame(fixed, crop, missing), Frame(tuned, crop[::-1], missing[::-1])]


def check_netlist(
    build: Build, family: str, crop: Array, synthesis: str, finish: Finish
) -> CheckResult:
    """Hold every stage of the mapped core against the model, on a noisy `crop` of an image.

    `synthesis` is the Yosys command with which the real flow maps the module `harness.TOP`, and
    `finish` is what it then does to the JSON netlist. The core is planned for `family`.
    """
    if family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    build = replace(build, family=family)
    started, frames, harness = time.monotonic(), _frames(build, crop), Harness(build)
    library = _netlist_library(harness, family, synthesis, finish)
    height, width = frames[0].pixels.shape[:2]
    recording = simulate(
        build,
        frames,
        _TRAFFIC,
        probes=True,
        backend=VerilatorBackend(library),
        last_cycle=2 * len(frames) * harness.core.frame_clocks(width, height),
    )
    mismatch = first_mismatch(build, frames, recording)
    detail = f"{len(frames)} frames of {width}x{height} equal the model, after `{synthesis}`"
    if mismatch is not None:
        detail = f"{mismatch} (see {library.with_name('netlist.v')})"
    return CheckResult("netlist", family, mismatch is None, detail, time.monotonic() - started)
