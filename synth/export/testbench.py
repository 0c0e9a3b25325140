"""The self-checking testbench of an AXI4-Stream export, and its vectors."""

from collections.abc import Callable

from knnwave.hdl.interfaces.video_core import VideoCore, pin_name
from knnwave.synth.export import vectors
from knnwave.synth.export.ports import ports
from knnwave.synth.export.render import render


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


def testbench_files(core: Callable[[], VideoCore], name: str) -> dict[str, Callable[[], str]]:
    """What makes each file's text, by the file's name."""
    return {
        f"{name}_tb.v": lambda: _testbench(core(), name, len([*vectors.records(core().config)])),
        f"{name}_vectors.txt": lambda: vectors.vectors_file([*vectors.records(core().config)]),
    }
