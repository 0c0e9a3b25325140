import numpy as np
import skimage.data

from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.filters import filter_speeds
from knnwave.benchmarks.peers import adaptive_median
from knnwave.benchmarks.quality import quality


def test_a_missed_target_says_so():
    assert Figure("a", 2.1, "s", at_most=2).target == "at most 2: MISSED"
    assert Figure("a", 2.1, "dB", at_least=2).target == "at least 2: met"


def test_a_filter_is_timed_on_the_stated_size():
    (figure,) = filter_speeds(["median"])
    assert (figure.name, figure.at_most) == ("median, 512x512", 2)
    assert figure.value > 0


def test_the_adaptive_median_grows_past_a_cluster_and_keeps_the_rest():
    ramp = (50 + np.arange(121).reshape(11, 11)).astype(np.uint8)
    noisy = ramp.copy()
    noisy[4:7, 4:7] = 255
    restored = adaptive_median(noisy)
    assert np.abs(restored.astype(int) - ramp).max() < 40
    assert np.array_equal(restored[1:3, 1:-1], ramp[1:3, 1:-1])


def test_quality_ranks_the_presets_over_the_median():
    figures = {f.name: f.value for f in quality([skimage.data.camera()[60:188, 180:308]])}
    assert figures["quality, 10/10%"] > figures["video, 10/10%"] > figures["3x3 median, 10/10%"]
