"""The average over frames, between the two ends of a frame memory.

recall -> tail -> average
  ^                  |
  +-- frame memory <-+
"""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock, split
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.memory.frame_memory import memory_ports
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.tail import LineTail
from knnwave.hdl.stage import Stage
from knnwave.hdl.temporal.average import Average, pixel_state, recalled_fields

_ANSWER_CLOCKS = 3


class Recall(PixelBlock):
    """Holds each beat until the memory has answered for it, on `history`."""

    def __init__(self, build: Build, sample: StructLayout) -> None:
        self.history = Signal(memory_ports(build)["history"].shape)
        fields = recalled_fields(build, sample)
        super().__init__(build, {"channels": fields["channels"]}, fields)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        states = [pixel_state(self.config)(word) for word in self.history.state]
        return {
            "channels": i.channels,
            "state": split(states, lambda words: pipe.node(words, _ANSWER_CLOCKS)),
            "known": pipe.node(self.history.known, _ANSWER_CLOCKS),
        }


class Temporal(Chain):
    """Has the `memory_ports` too."""

    def __init__(self, build: Build, sample: StructLayout) -> None:
        self._recall, average = Recall(build, sample), Average(build, sample)
        tail = LineTail(build, recalled_fields(build, sample), average.added)
        super().__init__(memory_ports(build), recall=self._recall, tail=tail, average=average)

    def elaborate(self, platform: Platform | None) -> Module:
        m = super().elaborate(platform)
        m.d.comb += [
            self.ask.valid.eq(self.i.valid),
            self.ask.payload.eof.eq(self.i.payload.eof),
            self._recall.history.eq(self.history),
            self.store.valid.eq(self.o.valid),
            self.store.payload.eof.eq(self.o.payload.eof),
            self.store.payload.state.eq(Cat(pixel.state for pixel in self.o.payload.pixels)),
        ]
        return m


def stage(build: Build, sample: StructLayout) -> Stage:
    return Stage({"average": Temporal(build, sample)}, {"averaged": "average"}, remembers="average")
