"""What can be priced: a whole core or one block, as Verilog in its harness, with its timing."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from amaranth.hdl import Fragment
from amaranth.lib.wiring import Component

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.parts import DETECTORS, ESTIMATORS, STAGES
from knnwave.hdl.baselines import Median3x3, SortingMask
from knnwave.hdl.digest import design_digest
from knnwave.hdl.filter import tuner_for
from knnwave.hdl.impulse.averages import RoundedDivider
from knnwave.hdl.impulse.detection import detection
from knnwave.hdl.impulse.mask import BitSerialMask, SerialMask, UnrolledMask
from knnwave.hdl.impulse.replacement import Estimator
from knnwave.hdl.interfaces.tops import top_for
from knnwave.hdl.layouts import flagged_sample
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.window import square_window
from knnwave.hdl.stage import hardware_of
from knnwave.support.cache import cached_folder, digest
from knnwave.support.errors import InputError, unknown_name
from knnwave.support.verilog import to_verilog
from knnwave.synth.cost.harness import TOP, Harness, ports_of

FRAME_SIZES = [(320, 240), (512, 512), (640, 480), (1280, 720), (1920, 1080), (3840, 2160)]
_WINDOWS = {8: 3, 24: 5}


def _detector(name: str, build: Build) -> Any:
    return detection(replace(build, detector=name))


def _estimator(name: str, build: Build) -> Any:
    return Estimator(replace(build, estimator=name))


def _stage(name: str, build: Build) -> Component:
    asked_by = STAGES[name].asked_by
    stages = hardware_of(Config(build).changed(**{asked_by: True}).build if asked_by else build)
    stage = stages.pop(name, None)
    for block in (block for other in stages.values() for block in other.blocks.values()):
        Fragment.get(block, None)  # Amaranth warns of components that are never elaborated
    if not (stage and stage.blocks):
        raise InputError(f"this build has no logic in a {name} stage; price another block or build")
    # A chain would hide the frame memory's ports, and synthesis would drop what they feed.
    return stage.blocks[stage.remembers] if stage.remembers else Chain(**stage.blocks)


_FROM_M_AND_R: dict[str, Callable[[int, int], Any]] = {
    "bit-serial-mask": BitSerialMask,
    "serial-mask": SerialMask,
    "unrolled-mask": UnrolledMask,
    "sorting-mask": SortingMask,
    "divider": lambda m, r: RoundedDivider(r, m),
}
_FROM_BUILD: dict[str, Callable[[Build], Any]] = {
    "median-3x3": lambda build: Median3x3(build.bits),
    "knn": partial(_estimator, "knn"),
    **{f"estimator-{name}": partial(_estimator, name) for name in ESTIMATORS if name != "knn"},
    **{f"detector-{name}": partial(_detector, name) for name in DETECTORS},
    "window": lambda build: square_window(build, flagged_sample(build), build.window),
    **{name: partial(_stage, name) for name in STAGES},
    "tuner": lambda build: tuner_for(replace(build, self_tuning=True)),
    "frame-memory": lambda build: FrameMemory.of(replace(build, temporal=True)),
}
BLOCKS = (*_FROM_M_AND_R, *_FROM_BUILD)


@dataclass(frozen=True)
class Design:
    """Make one with `design_for`. Without a `block`, it is the whole exported core."""

    name: str
    config: Config
    block: str | None
    m: int
    r: int

    @property
    def key(self) -> str:
        """Changes whenever the Verilog could."""
        sources = [Path(__file__).with_name(n).read_bytes() for n in ("designs.py", "harness.py")]
        what = repr((self.config, self.block, self.m, self.r))
        return digest(design_digest(self.config.build), what, *sources)


def design_for(
    config: Config, label: str, block: str | None = None, m: int | None = None, r: int | None = None
) -> Design:
    """`m` samples of `r` bits, as in the paper; both default to those of `config`."""
    if block is not None and block not in BLOCKS:
        raise unknown_name("block", block, BLOCKS)
    m = config.build.window**2 - 1 if m is None else m
    r = config.build.bits if r is None else r
    if block in _FROM_M_AND_R:
        for name, value, most in [("M", m, 80), ("r", r, 16)]:
            if not 2 <= value <= most:
                raise InputError(f"{name} = {value} is out of range; use 2 to {most}")
    elif block == "median-3x3" and m != 8:
        raise InputError("median-3x3 has 8 neighbours; leave M and the window at their defaults")
    else:
        config = config.changed(window=window_for(m), bits=r)
    return Design(block or label, config, block, m, r)


def window_for(m: object) -> int:
    """The side of the window that has `m` neighbours."""
    for size, side in _WINDOWS.items():
        if str(size) == str(m):
            return side
    raise InputError(f"no window has M = {m} neighbours; use 8 (3x3) or 24 (5x5)")


def _core_timing(core: Any) -> dict[str, Any]:
    build = core.build
    widest = build.max_width, min(build.max_height, max(8, build.max_width * 9 // 16))
    sizes = [(w, h) for w, h in FRAME_SIZES if w <= build.max_width and h <= build.max_height]
    return {
        "pixels_per_clock": widest[0] * widest[1] / core.frame_clocks(*widest),
        "peak_pixels_per_clock": 1 / build.interval,
        "latency_clocks": core.latency_clocks(build.max_width),
        "rated_frame": widest,
        "frames": [
            {"width": w, "height": h, "clocks": core.frame_clocks(w, h)}
            for w, h in sorted({*sizes, widest})
        ],
    }


def _block_timing(design: Design, block: Any) -> dict[str, Any]:
    latency: int | None
    if isinstance(block, BitSerialMask):
        interval, latency = design.r, design.r + 1
    else:
        interval = getattr(block, "interval", design.config.build.interval)
        latency = getattr(block, "latency", None)
    rates = dict.fromkeys(["pixels_per_clock", "peak_pixels_per_clock"], 1 / interval)
    return rates | {"latency_clocks": latency, "rated_frame": None, "frames": []}


def _component(design: Design) -> Any:
    if design.block is None:
        return top_for(design.config)
    if design.block in _FROM_M_AND_R:
        return _FROM_M_AND_R[design.block](design.m, design.r)
    return _FROM_BUILD[design.block](design.config.build)


def harnessed(design: Design) -> tuple[Harness, dict[str, Any]]:
    """The hardware, and the report's fields on rate and latency."""
    component = _component(design)
    ports = list(ports_of(component))
    timing = _block_timing(design, component) if design.block else _core_timing(component.core)
    return Harness(component, ports), timing


def _elaborate(design: Design, folder: Path) -> None:
    harness, timing = harnessed(design)
    (folder / "design.v").write_text(to_verilog(harness, TOP))
    (folder / "timing.json").write_text(json.dumps(timing))


def elaborate(design: Design) -> tuple[str, dict[str, Any]]:
    """What `harnessed` gives, with the hardware as Verilog."""
    folder = cached_folder("cost-verilog", design.key, partial(_elaborate, design))
    return (folder / "design.v").read_text(), json.loads((folder / "timing.json").read_text())
