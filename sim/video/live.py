"""The live design on Verilator, watched by a monitor and held against the model."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring

from knnwave.golden.configuration.config import Config
from knnwave.golden.model.windows import Array
from knnwave.golden.video.live import BUTTONS, LiveModel
from knnwave.golden.video.modes import Mode
from knnwave.golden.video.signal import DE, HSYNC, VSYNC, sync_flags
from knnwave.hdl.interfaces.sync.signals import VIDEO_STATUS
from knnwave.hdl.live.picture import LivePicture
from knnwave.hdl.live.scene import Scene
from knnwave.sim.video.bench import require
from knnwave.sim.video.monitor import receive
from knnwave.sim.video.player import Player, played_library, played_ports


class LiveHarness(wiring.Component):
    """A word of buttons goes in, and three TMDS words come out."""

    def __init__(self, config: Config, mode: Mode, photo: Array) -> None:
        self.picture = LivePicture(config, mode, Scene(mode, photo))
        super().__init__(played_ports(1, 3, 1, VIDEO_STATUS))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.picture = picture = self.picture
        held = Signal.like(picture.buttons)
        m.d.sync += held.eq(self.i)
        m.d.comb += [picture.buttons.eq(held), self.status.eq(picture.video)]
        m.d.comb += [self.o[n].eq(word) for n, word in enumerate(picture.words)]
        return m


@dataclass(frozen=True)
class Screen:
    """A frame as the monitor decoded it, and the model's pictures behind it."""

    shown: Array
    clean: Array
    noisy: Array
    restored: Array
    disparity: int


def watch(
    config: Config, mode: Mode, photo: Array, buttons: Sequence[set[str]], *, quick: bool = False
) -> Iterator[Screen]:
    """One frame for each set of held `buttons`. Any wrong pixel or sync raises `CheckError`."""
    harness, model = LiveHarness(config, mode, photo), LiveModel(config, mode, photo)
    flags, delay = sync_flags(mode), 0
    with closing(Player(harness, played_library(harness, quick=quick))) as player:
        for number, held in enumerate(buttons):
            pressed = sum(1 << BUTTONS.index(name) for name in held)
            seen, wanted = (
                receive(player.play(np.full(len(flags), pressed))),
                model.next_frame(held),
            )
            where, first = f"frame {number} of the live design", int(np.argmax(seen.de))
            timing = seen.de * DE | seen.hsync * HSYNC | seen.vsync * VSYNC
            # The core's delay settles with the second frame.
            in_time = (timing == np.roll(flags, first))[0 if number > 1 else first :].all()
            in_time &= number < 2 or first == delay
            delay = first
            require(in_time, f"{where} is not in the mode's timing")
            require(seen.de.sum() == mode.width * mode.height, f"{where} is not whole")
            shown = seen.rgb[seen.de].reshape(wanted.shape)
            wrong = np.argwhere(shown != wanted)
            require(
                not len(wrong), f"{where} differs from the model, first at {wrong[:1].tolist()}"
            )
            yield Screen(shown, model.clean, model.noisy, model.restored, seen.disparity)
