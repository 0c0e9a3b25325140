import numpy as np
import pytest

from knnwave import Config, StreamModel
from knnwave.golden.sample_frames import measured_size, noisy_card

NOISE_KNOWN = 2


@pytest.mark.parametrize("layout", ["grey", "rgb", "bayer", "yuv422"])
@pytest.mark.parametrize(("preset", "bits"), [("video", 8), ("paper", 16), ("camera", 12)])
def test_a_card_of_the_measured_size_changes_what_the_next_frame_gives(preset, bits, layout):
    config = Config.preset(preset, bits=bits, layout=layout)
    size = measured_size(config.build)
    frame, _ = noisy_card(config.build, *size, np.random.default_rng(1), 1)
    model = StreamModel(config)
    assert (model.filter(frame) != model.filter(frame)).mean() > 0.05
    assert model.register_reads()[0x04] & NOISE_KNOWN
    assert np.prod(size) < 8000


def test_a_build_too_small_to_measure_gets_what_fits():
    assert measured_size(Config.preset(max_width=9, max_height=10).build) == (9, 10)
