import shutil

import numpy as np
import pytest
import skimage.data

from knnwave.benchmarks import temporal
from knnwave.support.errors import InputError


def write_clip(path, frames):
    colourless = bytes([128]) * (frames[0].size // 2)
    body = b"".join(b"FRAME\n" + frame.tobytes() + colourless for frame in frames)
    path.write_bytes(b"YUV4MPEG2 W96 H64 F25:1 C420jpeg XCOLORRANGE=FULL\n" + body)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_a_still_clip_gains_over_video_and_ffmpeg(tmp_path, monkeypatch):
    write_clip(tmp_path / "still.y4m", [skimage.data.camera()[::4, ::4][10:74, 20:116]] * 24)
    monkeypatch.setattr(temporal, "_PEERS", {"hqdn3d": "hqdn3d=4:1:{0}:1"})
    figures = {x.name: x.value for x in temporal.clip_figures(tmp_path)}
    own = figures["temporal, mean, σ 10"]
    assert own > figures["video, still, σ 10"] + 2
    assert own > figures["hqdn3d, mean, σ 10"] > 29


def test_short_clips_are_refused(tmp_path):
    write_clip(tmp_path / "short.y4m", np.zeros((3, 64, 96), np.uint8))
    with pytest.raises(InputError, match="clips of 24 frames"):
        list(temporal.clip_figures(tmp_path))
