import pytest
import skimage.data

from knnwave import Config
from knnwave.denoising.advice import advice
from knnwave.files.sensor import Sensor
from knnwave.golden import sensor
from knnwave.golden.noise import corrupt
from knnwave.reports import developing

PHOTOGRAPH = skimage.data.chelsea()[:256, 100:356] // 2


@pytest.mark.parametrize("by_libraw", [True, False])
def test_hot_pixels_must_go_before_demosaicing(monkeypatch, by_libraw):
    if not by_libraw:
        monkeypatch.setattr(developing.util, "find_spec", lambda name: None)
    raw = sensor.expose(sensor.mosaic(PHOTOGRAPH), 1, 1)
    develop = developing.demosaiced(4 * raw - 768, "rggb", Sensor((256,) * 4, 4095))
    spotted = develop(sensor.with_defects(raw, 0.004))
    for config in (Config.preset(), Config.preset(detector="defect")):
        told = advice(config, spotted)
        assert "before demosaicing" in told and "--detector" not in told
        assert advice(config, develop(raw)) is None


def test_single_hot_pixels_and_stars_are_not_blamed_on_it():
    hot = corrupt(PHOTOGRAPH, sigma=2, impulses=0.004, kind="hot")
    assert "--detector defect removes" in advice(Config.preset(), hot)
    assert "spots" not in str(advice(Config.preset(), skimage.data.hubble_deep_field()[:300, :300]))
