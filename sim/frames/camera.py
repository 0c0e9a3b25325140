"""Frames from a source that cannot stall, with the least blanking that the datasheet allows."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.hdl.stimulus.camera import Take
from knnwave.sim.simulators.backend import CUE_BEAT, CUE_BLOCKED
from knnwave.sim.simulators.beats import EOL, SOF
from knnwave.sim.simulators.simulation import Fault, Frame, Traffic


def filmed(
    build: Build, shots: Iterable[tuple[str, Take, Frame]], lead_in: int
) -> tuple[list[Frame], Traffic]:
    """Each frame as its take sends it, from `lead_in` clocks after reset.

    The frames must not tune themselves, since which of them get measured is left open.
    """
    frames, cues = [], [np.zeros(lead_in, np.uint8)]
    for name, take, frame in shots:
        sent = frame.sent(build)[take.beats["place"]]
        sent[:, -1] = sent[:, -1] & ~(SOF | EOL) | SOF * take.beats["sof"] | EOL * take.beats["eol"]
        settings = replace(frame.settings, width=take.size[0], height=take.size[1])
        fault = None if take.exact else Fault(name, sent)
        frames.append(replace(frame, settings=settings, fault=fault))
        cues.append(np.zeros(take.clocks, np.uint8))
        cues[-1][take.beats["clock"]] |= CUE_BEAT
        cues[-1][take.blocked.start : take.blocked.stop] |= CUE_BLOCKED
    return frames, Traffic(cues=np.concatenate(cues).tobytes())
