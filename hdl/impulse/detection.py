"""The first half of G: which pixels are impulses."""

import operator
from dataclasses import dataclass

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS, threshold_sigma_eighths
from knnwave.golden.model.tuning.alarm import LEAD_LINES, MIN_WIDTH, has_alarm
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, weighted_sum
from knnwave.hdl.layouts import ALARM, VOUCHERS, channel_settings, flagged_sample
from knnwave.hdl.raster.border import Border, borders
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.retuning import Retuning
from knnwave.hdl.raster.window import centred_columns, column_fields, drop_images, windows

_ALARM_CLOCKS = 5
"""From a line's end leaving the detector until the alarm that it raises is heard there."""


def raw_sample(build: Build) -> StructLayout:
    # Only a build that reads the mask gives it room in the line memories.
    return StructLayout({"pixel": build.bits, "missing": int(build.detector == "mask")})


def detected_fields(build: Build) -> dict[str, object]:
    """What any detection gives for a pixel. An `outside` one only fills a line's last beat."""
    return {
        "channels": ArrayLayout(flagged_sample(build), build.channels),
        "peers": ArrayLayout(VOUCHERS, build.channels),
        "outside": 1,
    }


@dataclass(frozen=True)
class Scene:
    """What a detector sees: one channel's 3x3 window. Its `detect` gives a flag and peers."""

    build: Build
    centre: Node
    neighbours: list[Node]
    missing: Node
    white: Node
    extreme: Node
    border: Border
    settings: Nodes
    thresholds: list[Node]
    """The settings' thresholds, each raised by its share of the noise."""
    lines: Retuning
    """For the vouchers, which the tuner's alarm may raise within a frame."""


def _thresholds(pipe: Pipeline, build: Build, settings: Nodes) -> list[Node]:
    shift = NOISE_FRACTION_BITS + STEP_FRACTION_BITS
    return [
        add(pipe, threshold, weighted_sum(pipe, [(eighths, settings.noise[0])]) >> shift)
        if eighths
        else threshold
        for threshold, eighths in zip(
            settings.thresholds, threshold_sigma_eighths(build), strict=True
        )
    ]


class Detection(PixelBlock):
    """Runs the build's detector, and marks each sample with what it found."""

    def __init__(self, build: Build) -> None:
        inputs = column_fields(raw_sample(build), build.channels, 3)
        alarms = {"alarms": ArrayLayout(ALARM, build.channels)} if has_alarm(build) else {}
        super().__init__(build, inputs, detected_fields(build), channel_settings(build) | alarms)
        if alarms:
            heard = -(-(self.latency + _ALARM_CLOCKS) // (build.interval * (LEAD_LINES - 1)))
            self.gap = max(self.gap, heard - build.beats(MIN_WIDTH))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, samples, peer_counts = self.config, [], []
        detector = DETECTORS[build.detector].load("knnwave.hdl")
        places = list(
            zip(windows(pipe, build, i), borders(pipe, build, i), i.by_channel, strict=True)
        )
        alarms = i.alarms if has_alarm(build) else [None] * build.channels
        lines = [Retuning(pipe, i.eol, alarm) for alarm in alarms]
        drop_images(pipe, i.eol, 1, max(build.column_strides))
        for channel, (window, border, settings) in enumerate(places):
            around = [sample.pixel for sample in window]
            centre = around.pop(4)
            with pipe.inside(f"channel_{channel}" if build.channels > 1 else "detector"):
                white = pipe.stage("white", operator.ge, centre, settings.high)
                # Yosys gives `<=` a test for equality that `>=` does without.
                black = pipe.stage("black", operator.ge, settings.low, centre)
                # The second LUT's time is for the two limits, which come from afar.
                extreme = pipe.stage("extreme", operator.or_, white, black, luts=2)
                limits = _thresholds(pipe, build, settings)
                found, peers = detector.detect(
                    pipe,
                    Scene(
                        build,
                        centre,
                        around,
                        window[4].missing,
                        white,
                        extreme,
                        border,
                        settings,
                        limits,
                        lines[channel],
                    ),
                )
                flag = pipe.stage("flag", lambda a, b: a & ~b, found, settings.bypass_impulses)
            samples.append({"pixel": centre, "flag": flag, "extreme": extreme})
            peer_counts.append(peers)
        return {"channels": samples, "peers": peer_counts, "outside": border.outside}


def window_detection(build: Build) -> Chain:
    return Chain(window=centred_columns(build, raw_sample(build), 1), detect=Detection(build))


def detection(build: Build) -> Chain:
    """Raw samples in, `detected_fields` out. A detector may bring its own, to see more."""
    if own := getattr(DETECTORS[build.detector].load("knnwave.hdl"), "detection", None):
        chain: Chain = own(build)
        return chain
    return window_detection(build)
