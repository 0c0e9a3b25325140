import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import find_impulses
from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card
from knnwave.hdl.impulse.detection import detection
from knnwave.hdl.impulse.predictor import CausalPredictor
from knnwave.hdl.impulse.replacement import Replacement
from knnwave.hdl.layouts import flagged_sample, settings_const
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.window import centred_columns


@pytest.fixture
def case():
    def make(width=11, height=8, **fields):
        """A build, its settings, the same as the blocks' ports take them, and a noisy frame."""
        config = Config.preset(max_width=32, **{"sigma": 4} | fields)
        build, settings = config.build, Settings.from_config(config, width, height)
        each = [settings_const(build, settings.of_channel(build, c)) for c in range(build.channels)]
        clean = sample_card(build, width, height, np.random.default_rng(width))
        frame = corrupt(clean, sigma=6, impulses=0.25, peak=255, seed=1)
        return build, settings, {"settings": each[0], "by_channel": each}, np.atleast_3d(frame)

    return make


@pytest.fixture
def check_detector(run_frame):
    def check(build, settings, ports, frame):
        """The flags, marks and peers of the build's detector must equal its model's."""
        missing = np.indices(frame.shape).sum(axis=0) % 5 == 0
        got = run_frame(
            detection(build),
            build,
            {"channels": {"pixel": frame, "missing": missing & (build.detector == "mask")}},
            lambda p: [(x.flag, x.extreme, n) for x, n in zip(p.channels, p.peers, strict=True)],
            **ports,
        )
        for c in range(build.channels):
            own = settings.of_channel(build, c)
            found = find_impulses(build, own, frame[..., c], missing[..., c], c)
            assert 0 < found.flags.sum() < found.flags.size
            np.testing.assert_array_equal(got[:, :, c], np.dstack([*vars(found).values()][:3]))

    return check


@pytest.fixture
def check_estimator(run_frame, case):
    def check(**fields):
        """The replaced pixels must equal the model's, with two in five flagged."""
        build, settings, ports, frame = case(**fields)
        flags = np.random.default_rng(0).random(frame.shape) < 0.4
        chain = Chain(
            window=centred_columns(build, flagged_sample(build), build.window // 2),
            replacement=Replacement(build),
            predictor=CausalPredictor(build),
        )
        fields = {"channels": {"pixel": frame, "flag": flags}}
        got = run_frame(chain, build, fields, lambda p: [x.pixel for x in p.channels], **ports)
        np.testing.assert_array_equal(got, replace_impulses(build, settings, frame, flags))

    return check
