"""G: impulses are found, and replaced from their clean neighbours."""

from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.detection import detection
from knnwave.hdl.impulse.predictor import CausalPredictor
from knnwave.hdl.impulse.refill import refill
from knnwave.hdl.impulse.replacement import Replacement
from knnwave.hdl.layouts import flagged_sample
from knnwave.hdl.raster.window import centred_columns
from knnwave.hdl.stage import Stage


def stage(build: Build, sample: StructLayout) -> Stage:
    blocks = {
        "detection": detection(build),
        "estimator_window": centred_columns(build, flagged_sample(build), build.window // 2),
        "replacement": Replacement(build),
        "predictor": CausalPredictor(build),
        **{f"refill_{number + 1}": refill(build) for number in range(build.refills)},
    }
    taps = {"found": "detection"}
    return Stage(blocks, taps | {"mended": "predictor", "replaced": [*blocks][-1]})
