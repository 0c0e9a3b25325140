"""What users kept from a release still opens, and still means the same."""

from pathlib import Path

import numpy as np
import pytest

from knnwave import StreamModel, denoise, load_config
from knnwave.files import read_picture


def configs(release):
    paths = sorted((Path(__file__).parent / release / "configs").glob("*.toml"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def results(config, frame, missing):
    """What the public names make of a frame, by the suffix under which it is stored."""
    model, (height, width) = StreamModel(config), frame.shape[:2]
    found = {
        "": model.filter(frame, missing),
        "-writes": sorted(model.register_writes(width, height).items()),
        "-tdata": [hex(word) for word in model.pack(frame)[0]],
    }
    if config.build.layout != "yuv422":
        axis = -1 if frame.ndim == 3 else None
        found["-host"] = denoise(frame, config=config, channel_axis=axis, mask=missing)
    return found


@configs("0.1")
def test_a_version_1_configuration_gives_the_same_pixels(releases, path):
    config, arrays = load_config(path), np.load(releases / "0.1/pixels.npz")
    build = config.build
    missing = arrays["missing"] if build.detector == "mask" else None
    found = results(config, arrays[f"in-{build.bits}-{build.channels}"], missing)
    assert np.array_equal(found[""], arrays[path.stem])
    assert np.array_equal(found["-host"], arrays[path.stem])


@configs("0.2")
def test_a_version_2_configuration_gives_the_same_pixels_and_words(releases, path):
    config, arrays = load_config(path), np.load(releases / "0.2/pixels.npz")
    missing = arrays["missing"] if config.build.detector == "mask" else None
    found = results(config, arrays[f"{path.stem}-in"], missing)
    writes = dict(arrays[f"{path.stem}-writes"].tolist())
    assert writes.items() <= set(found.pop("-writes"))
    for suffix, value in found.items():
        assert np.array_equal(value, arrays[path.stem + suffix]), suffix


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_depth_note_gives_the_old_levels_back(releases, suffix):
    picture = read_picture(releases / f"0.1/depth-note.{suffix}")
    assert picture.peak == 1000
    assert np.array_equal(picture.frames[0].ravel(), np.arange(64) * 15)
