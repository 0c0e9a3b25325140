"""The files in which an export for sync signals differs from one for AXI4-Stream."""

from collections.abc import Callable

from knnwave.golden.configuration.config import MIN_SIZE, Config
from knnwave.golden.video.modes import MODES
from knnwave.golden.video.signal import in_beats
from knnwave.hdl.interfaces.control import pin_name
from knnwave.hdl.interfaces.sync.signals import FLAGS, JITTER, LONGEST_LINE, PATIENCE, video_in
from knnwave.hdl.interfaces.sync.top import SyncTop
from knnwave.synth.export import sync_vectors
from knnwave.synth.export.datasheet import stage_rows, usual_sizes
from knnwave.synth.export.memory import MemoryFacts
from knnwave.synth.export.ports import ports
from knnwave.synth.export.registers import c_header, register_table
from knnwave.synth.export.render import Makers, render

_SUMMARIES = {
    "ce": "Clock enable. Tie it high if every clock is a tick.",
    "in_de": "High on the ticks that carry pixels.",
    "in_hsync": "Either polarity.",
    "in_vsync": "Either polarity.",
    "in_data": "A beat in.",
    "in_missing": "Bit n marks pixel n as missing, to be filled in.",
    "out_de": "`in_de`, delayed.",
    "out_hsync": "`in_hsync`, delayed.",
    "out_vsync": "`in_vsync`, delayed.",
    "out_data": "A beat out.",
    "cfg_override": "While this is low, the other `cfg_` inputs are ignored and may be left open.",
}


def _datasheet(top: SyncTop, name: str) -> str:
    build = top.config.build
    return render(
        "sync_datasheet.md",
        name=name,
        build=build,
        stages=stage_rows(build),
        timing=top.video.timing,
        ports=ports(top, _SUMMARIES),
        memory=MemoryFacts.of(top.config),
        sizes=usual_sizes(top.config),
        min_size=MIN_SIZE,
        jitter=JITTER,
        longest_line=LONGEST_LINE,
        patience=PATIENCE,
        flags=FLAGS,
        modes={title: in_beats(build, mode) for title, mode in MODES.items() if mode.fits(build)},
    )


def _testbench(top: SyncTop, name: str) -> str:
    return render(
        "sync_testbench.v",
        name=name,
        build=top.config.build,
        ports=ports(top, _SUMMARIES),
        registers=top.registers,
        pin_name=pin_name,
        actions=sync_vectors.Action,
        format_version=sync_vectors.VECTORS_VERSION,
        memory=MemoryFacts.of(top.config),
        sizes=[sync_vectors.frame_size(top.config.build)],
        word_bits=max(video_in(top.config.build).size, 32),
    )


def sync_makers(config: Config, top: Callable[[], SyncTop], name: str) -> Makers:
    return {
        f"{name}_datasheet.md": lambda: _datasheet(top(), name),
        f"{name}.h": lambda: c_header(config, name, top().registers),
        f"{name}_registers.md": lambda: register_table(config, top().registers),
        f"{name}_tb.v": lambda: _testbench(top(), name),
        f"{name}_vectors.txt": lambda: render(
            "sync_vectors.txt",
            format_version=sync_vectors.VECTORS_VERSION,
            records=[*sync_vectors.records(top())],
        ),
    }
