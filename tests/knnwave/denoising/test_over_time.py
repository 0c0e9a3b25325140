"""`--temporal` on clips and stacks."""

import numpy as np
import pytest
import skimage.data
from scipy.ndimage import gaussian_filter

from knnwave import Config, StreamModel, denoise
from knnwave.denoising.files import FileDenoiser
from knnwave.denoising.frames import Denoiser
from knnwave.denoising.stillness import ALONE, STILL
from knnwave.denoising.video import denoise_video
from knnwave.engines.engine import Engine
from knnwave.files import convert_files
from knnwave.golden.metrics import psnr
from knnwave.support.errors import InputError

GIVEN = {"sigma": 10, "vouchers": 5, "temporal": True}


def scene(shape, seed=0):
    picture = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return 128 + 25 * picture / picture.std()


def noisy(clean, seed=0, sigma=10):
    noise = np.random.default_rng([1, seed]).normal(0, sigma, np.shape(clean))
    return np.rint(clean + noise).clip(0, 255).astype(np.uint8)


def run_files(folder, clips, **settings):
    for name, frames in clips.items():
        header = f"YUV4MPEG2 W{frames.shape[2]} H{frames.shape[1]} Cmono XCOLORRANGE=FULL\n"
        body = b"".join(b"FRAME\n" + frame.tobytes() for frame in frames)
        (folder / name).write_bytes(header.encode() + body)
    converter = FileDenoiser(Denoiser(Config.preset(**settings)))
    assert not convert_files([folder / name for name in clips], f"{folder}/out/", converter)
    return [(folder / "out" / name).read_bytes() for name in clips]


def test_a_stack_is_what_the_streaming_model_gives():
    frames, model = noisy([scene((24, 32))] * 4), StreamModel(Config.preset(**GIVEN))
    np.testing.assert_array_equal(denoise(frames, **GIVEN), [model.filter(x) for x in frames])


@pytest.mark.slow
def test_simulated_hardware_keeps_each_channels_history():
    frames = noisy([np.dstack([scene((20, 28), seed) for seed in range(2)])] * 3)
    model, rtl = (denoise(frames, channel_axis=-1, engine=x, **GIVEN) for x in ("model", "rtl"))
    np.testing.assert_array_equal(rtl, model)
    assert (model[-1] != denoise(frames[-1], channel_axis=-1, **GIVEN)).mean() > 0.5


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("chroma", "apart"), [((16, 24), 0), ((32, 24), 0), ((32, 48), 1)])
def test_each_plane_of_each_field_has_its_own_history(chroma, apart, interlaced):
    clean = [scene(shape, seed) for seed, shape in enumerate([(32, 48), chroma, chroma])]
    for plane in clean:
        plane[1::2] = 255 - plane[1::2] if interlaced else plane[1::2]
    denoiser = Denoiser(Config.preset(**GIVEN, bypass_shrinkage=True), apart=apart)
    for time in range(8):
        planes = [noisy(plane, 3 * time + n) for n, plane in enumerate(clean)]
        results = denoise_video(denoiser, planes, 255, interlaced=interlaced)
    for truth, given, result in zip(clean, planes, results, strict=True):
        assert psnr(truth, result) > psnr(truth, given) + 6


def test_one_file_leaves_no_history_to_the_next(tmp_path):
    frames = noisy([scene((24, 32))] * 3)
    first, second = run_files(tmp_path, {"a.y4m": frames, "b.y4m": frames}, **GIVEN)
    assert first == second


def test_only_a_clip_that_would_gain_is_told_so_and_once(tmp_path, capsys):
    still = skimage.data.camera()[100:228, 200:360]
    clips = {
        "still.y4m": noisy([still] * 4),
        "panning.y4m": noisy([np.roll(still, 9 * t, (0, 1)) for t in range(4)]),
        "repeated.y4m": np.array([noisy(still)] * 4),
        "clean.y4m": noisy([still] * 4, sigma=0.5),
    }
    run_files(tmp_path, clips)
    told = " ".join(capsys.readouterr().err.split())
    assert told.count(STILL) == 1
    assert f"still.y4m: {STILL}" in told


def test_one_frame_is_told_that_it_has_no_history(tmp_path, capsys):
    np.save(tmp_path / "in.npy", noisy(scene((24, 32))))
    converter = FileDenoiser(Denoiser(Config.preset(**GIVEN)))
    assert not convert_files([tmp_path / "in.npy"], tmp_path / "out.npy", converter)
    assert ALONE in " ".join(capsys.readouterr().err.split())


def test_what_has_no_frame_memory_is_refused():
    with pytest.raises(InputError, match="add --temporal"):
        Config.preset(temporal_strength=0.5)
    with pytest.raises(InputError, match="add --then-wavelet"):
        Denoiser(Config.preset(temporal=True), filter="median")
    with pytest.raises(InputError, match="no board has a frame memory"):
        Denoiser(Config.preset(temporal=True), Engine("board", "unused"))
