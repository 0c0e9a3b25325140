"""The self-checking testbench of an AXI4-Stream export, and its vectors."""

from collections.abc import Callable
from functools import cache

from knnwave.hdl.interfaces.video_core import VideoCore, pin_name, tdata_bits, tuser_bits
from knnwave.hdl.stimulus.camera import FIFO_BEATS
from knnwave.synth.export import vectors
from knnwave.synth.export.memory import MemoryFacts
from knnwave.synth.export.ports import ports
from knnwave.synth.export.render import render


def _testbench(core: VideoCore, name: str, records: int) -> str:
    build, timing = core.config.build, core.core
    sizes = vectors.frame_sizes(build)
    return render(
        "testbench.v",
        name=name,
        build=build,
        ports=ports(core),
        registers=core.registers,
        pin_name=pin_name,
        actions=vectors.Action,
        format_version=vectors.VECTORS_VERSION,
        records=records,
        memory=MemoryFacts.of(core.config),
        sizes=[*sizes, vectors.largest_camera_size(build)],
        word_bits=max(64, tdata_bits(build) + 1 + tuser_bits(build)),
        fifo_beats=FIFO_BEATS,
        timeout=3 * sum(timing.frame_clocks(*size) for size in sizes) + 4096,
        quiet=timing.pacing.drain_clocks + timing.pacing.scan_clocks + 16,
    )


def testbench_files(core: Callable[[], VideoCore], name: str) -> dict[str, Callable[[], str]]:
    """What makes each file's text, by the file's name."""
    plain = cache(lambda: [*vectors.records(core().config)])
    camera = cache(lambda: [*vectors.camera_records(core().config, core().core)])
    return {
        f"{name}_tb.v": lambda: _testbench(core(), name, max(len(plain()), len(camera()))),
        f"{name}_vectors.txt": lambda: vectors.vectors_file(plain()),
        f"{name}_camera.txt": lambda: vectors.vectors_file(camera(), camera=True),
    }
