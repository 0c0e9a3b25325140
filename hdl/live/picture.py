"""The live design, from its buttons to its TMDS words."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Config
from knnwave.golden.video.modes import Mode
from knnwave.hdl.interfaces.sync.signals import VIDEO_STATUS
from knnwave.hdl.interfaces.sync.sync_core import SyncCore
from knnwave.hdl.live.knobs import HELD, KnobPanel
from knnwave.hdl.live.noise import Noise
from knnwave.hdl.live.split import Split
from knnwave.hdl.live.tmds import WORD_BITS, Encoder
from knnwave.hdl.memory.frame_memory import refuse_temporal
from knnwave.support.errors import InputError

MODE = "720p60"
_PLANNED_MHZ = 85


def live_config(config: Config, mode: Mode) -> Config:
    """`config`, with the layout, size and rate that the design needs."""
    build = config.build
    if (build.bits, build.pixels_per_clock, build.interval) != (8, 1, 1):
        raise InputError(
            "the live design carries one 8-bit pixel a clock; use --preset video or quality, and"
            " leave out --bits, --schedule and --pixels-per-clock"
        )
    if build.layout not in ("grey", "rgb") or build.detector == "mask":
        raise InputError("the live design's scene is RGB, with no mask; leave out that flag")
    return config.changed(
        layout="rgb",
        interface="video",
        max_width=mode.width,
        max_height=mode.height,
        clock_mhz=build.clock_mhz or _PLANNED_MHZ,
    )


class LivePicture(wiring.Component):
    """source -> noise -> core -> split screen -> `words`, which are DVI's channels 0 to 2.

    `source` is any component with an output `o` of `VIDEO` in `mode`, in the `sync` domain.
    """

    def __init__(self, config: Config, mode: Mode, source: wiring.Component) -> None:
        refuse_temporal(config.build)
        self.source, self.core = source, SyncCore(config)
        if not self.core.timing.suits(mode):
            raise InputError(
                "this filter needs more blanking than the live design has; lower --levels, or use"
                " --preset video"
            )
        super().__init__(
            {"buttons": In(HELD), "words": Out(ArrayLayout(WORD_BITS, 3))}
            | {"video": Out(VIDEO_STATUS)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        timing, width = self.core.timing, self.core.build.max_width
        m.submodules.source = source = self.source
        m.submodules.knobs = knobs = KnobPanel(width)
        m.submodules.noise = noise = Noise()
        m.submodules.knnwave = core = self.core
        m.submodules.split = split = Split(width, timing.delay(width))
        m.d.comb += [
            knobs.buttons.eq(self.buttons),
            knobs.vsync.eq(source.o.vsync),
            noise.i.eq(source.o),
            noise.noise.eq(knobs.noise),
            noise.impulses.eq(knobs.impulses),
            core.i.eq(noise.o),
            split.early.eq(noise.o),
            split.late.eq(core.o),
            split.split.eq(knobs.split),
            self.video.eq(core.video),
        ]
        shown = split.o
        for channel, name in enumerate(["blue", "green", "red"]):
            m.submodules[f"encode_{name}"] = encoder = Encoder()
            m.d.comb += [
                encoder.de.eq(shown.de),
                encoder.data.eq(shown.samples[2 - channel]),
                encoder.control.eq(0 if channel else Cat(shown.hsync, shown.vsync)),
                self.words[channel].eq(encoder.word),
            ]
        return m
