import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card
from knnwave.hdl.layouts import settings_const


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
