"""The datasheet of an AXI4-Stream export."""

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.golden.configuration.parts import STAGES
from knnwave.golden.model.stage import stages_of
from knnwave.hdl.interfaces.registers import default_settings
from knnwave.hdl.interfaces.video_core import VideoCore
from knnwave.hdl.raster.framer import STALL_CLOCKS
from knnwave.hdl.stimulus.camera import FIFO_BEATS
from knnwave.synth.export.memory import MemoryFacts
from knnwave.synth.export.ports import ports
from knnwave.synth.export.render import render

_USUAL_SIZES = [(320, 240), (640, 480), (1280, 720), (1920, 1080), (3840, 2160)]


def stage_rows(build: Build) -> list[tuple[str, str]]:
    """Each stage's title, and how this build does it; then the meter's weights, if it has any."""
    has_weights = build.self_tuning and not build.noise_profile
    weights = f"`{meter_weights(build)}`, {'given' if build.weights else 'as shipped'}"
    return [
        (STAGES[name].summary, f"{stage.summary}; looks {stage.reach} lines ahead")
        for name, stage in stages_of(build).items()
    ] + [("Noise meter's weights", weights)] * has_weights


def usual_sizes(config: Config) -> list[tuple[int, int]]:
    build, settings = config.build, default_settings(config)
    sizes = {(w, h) for w, h in _USUAL_SIZES if w <= build.max_width and h <= build.max_height}
    return sorted(sizes | {(settings.width, settings.height)})


def datasheet(core: VideoCore, name: str) -> str:
    build, settings = core.config.build, default_settings(core.config)
    return render(
        "datasheet.md",
        name=name,
        build=build,
        stages=stage_rows(build),
        timing=core.core,
        ports=ports(core),
        memory=MemoryFacts.of(core.config),
        min_size=MIN_SIZE,
        fifo_beats=FIFO_BEATS,
        stall_clocks=STALL_CLOCKS,
        settings=settings,
        sizes=usual_sizes(core.config),
    )
