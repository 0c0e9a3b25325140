"""G: impulses are found, and replaced from their clean neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS, NEVER_VOUCHED
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model import stage
from knnwave.golden.model.impulse import refill
from knnwave.golden.model.impulse.detection import Detection, detector_reach, find_impulses
from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.golden.model.stage import Bits, Entry, Passage, Probe, Samples
from knnwave.golden.model.windows import Array, channel_planes

_VOUCHER_BITS = NEVER_VOUCHED.bit_length()


def detections(samples: Samples) -> list[Detection]:
    """The `found` tap, channel by channel."""
    assert samples.flag is not None and samples.extreme is not None and samples.peers is not None
    fields = map(channel_planes, (samples.flag, samples.extreme, samples.peers))
    return [Detection(*planes) for planes in zip(*fields, strict=True)]


def _joined(planes: Sequence[Array]) -> Array:
    return planes[0] if len(planes) == 1 else np.moveaxis(np.stack(planes), 0, -1)


class Stage(stage.Stage):
    """Its taps are `found`, `mended`, and `replaced`, which is that after any refills."""

    probes: ClassVar = {
        "flags": Probe("found", "flag", "detector"),
        "replaced": Probe("replaced", "pixel", "replacement"),
    }
    switches: ClassVar = {
        "bypass_impulses": "Switch impulse removal off.",
        "auto_vouchers": "Use the measured vouchers, once a frame has passed.",
    }

    @property
    def reach(self) -> int:
        build = self.build
        estimators = build.window // 2 + build.refills * refill.REACH
        return detector_reach(build) + estimators * build.stride

    @property
    def summary(self) -> str:
        build = self.build
        return (
            f"`{build.detector}` detector, `{build.estimator}` estimator,"
            f" {build.window}x{build.window} window, {build.schedule}"
        )

    def settings(self) -> dict[str, Bits]:
        """A `k_fraction` of 16 wraps to 0, which means the same."""
        thresholds: Bits = [self.build.bits] * len(DETECTORS[self.build.detector].thresholds)
        return {"k_fraction": DELTA_FRACTION_BITS, "thresholds": thresholds} | {
            "vouchers": _VOUCHER_BITS
        }

    def registers(self, settings: Settings) -> Sequence[Entry]:
        share = "K is this many sixteenths of the clean neighbours; 0 means all."
        peers = "How many like neighbours clear a black or white pixel."
        return [
            Entry("k_fraction", share, address=0x28),
            Entry("vouchers", peers, address=0x2C),
        ] + [
            Entry(f"threshold_{n}", f"Threshold {n} of the detector.", ("thresholds", n - 1), at)
            for n, at in enumerate(range(0x50, 0x50 + 4 * len(settings.thresholds), 4), 1)
        ]

    def measures(self) -> dict[str, Bits]:
        return {"vouchers": _VOUCHER_BITS}

    def measured_registers(self, channel: int) -> Sequence[Entry]:
        name = f"measured_vouchers{self.build.channel_suffixes[channel]}"
        return [Entry(name, "Vouchers for the measured density.", ("vouchers",), 0x10)]

    def detect(self, samples: Samples, frame: Passage, *, reacts: bool = False) -> Samples:
        """If it `reacts`, the tuner may give it new settings from some line on."""
        pixels = samples.pixel
        none = np.broadcast_to(False, pixels.shape[:2])
        missing = none if samples.missing is None else samples.missing
        found = []
        for n, plane in enumerate(channel_planes(pixels)):
            own = find_impulses(self.build, frame.tuner.settings(frame.given, n), plane, missing, n)
            if reacts and (change := frame.tuner.react(frame.given, n, own)):
                line, raised = change
                own.flags[line:] = find_impulses(self.build, raised, plane, missing, n).flags[line:]
            found.append(own)
        return replace(
            samples,
            flag=_joined([own.flags for own in found]),
            extreme=_joined([own.extreme for own in found]),
            peers=_joined([own.peers for own in found]),
        )

    def mend(self, flagged: Samples, frame: Passage) -> Samples:
        assert flagged.flag is not None
        pixels = replace_impulses(self.build, frame.given, flagged.pixel, flagged.flag)
        return Samples(pixels, flag=flagged.flag)

    def process(self, samples: Samples, frame: Passage) -> Samples:
        found = frame.tap("found", self.detect(samples, frame, reacts=True))
        mended = frame.tap("mended", self.mend(found, frame))
        assert mended.flag is not None
        for _ in range(self.build.refills):
            mended = replace(mended, pixel=refill.refill(self.build, mended.pixel, mended.flag))
        return frame.tap("replaced", mended)
