"""What a file says of itself is honoured, and what was not done is told."""

import numpy as np
import pytest
import skimage.data
import tifffile

from knnwave import Config, denoise
from knnwave.denoising.files import FileDenoiser
from knnwave.denoising.frames import Denoiser
from knnwave.engines.engine import Engine
from knnwave.files import RawLayout, convert_files, read_picture, y4m
from knnwave.golden.metrics import psnr
from knnwave.golden.noise import corrupt

SCENE = skimage.data.astronaut()[40:105, 170:251] / 255
SAMPLINGS = {"mono": None, "420": (2, 2), "422": (1, 2), "444": (1, 1), "411": (1, 4)}


def planes_of(sampling, bits, ends):
    """Clean and noisy planes, whose impulses lie at the given 8-bit black, white and chroma top."""
    rng, unit = np.random.default_rng(0), 2 ** (bits - 8)
    clean = [40 + 170 * SCENE.mean(axis=2)]
    if steps := SAMPLINGS[sampling]:
        clean += [
            128 + 100 * (SCENE[..., c] - SCENE[..., 1])[:: steps[0], :: steps[1]] for c in (2, 0)
        ]
    noisy = []
    for plane, top in zip(clean, [ends[1], ends[2], ends[2]], strict=False):
        choices = [ends[0], top, plane + rng.normal(0, 4, plane.shape)]
        noisy.append(np.choose(rng.integers(40, size=plane.shape), choices, mode="clip"))
    kind = "u1" if bits == 8 else "<u2"
    return ([np.rint(plane * unit).astype(kind) for plane in group] for group in (clean, noisy))


@pytest.fixture
def through(tmp_path):
    def run(tags, planes, frame_tag="", missing=None, engine="model", **settings):
        height, width = planes[0].shape
        header = f"YUV4MPEG2 W{width} H{height} {tags}\nFRAME{frame_tag}\n".encode()
        (tmp_path / "a.y4m").write_bytes(header + b"".join(p.tobytes() for p in planes))
        denoiser = Denoiser(Config.preset(**settings), Engine(engine), missing=missing)
        convert_files([tmp_path / "a.y4m"], tmp_path / "b.y4m", FileDenoiser(denoiser))
        with (tmp_path / "b.y4m").open("rb") as file:
            return next(y4m.video_frames(file, y4m.read_header(file))).planes

    return run


def worst_psnr(clean, result, bits=8):
    return min(psnr(a, b, 2**bits - 1) for a, b in zip(clean, result, strict=True))


@pytest.mark.parametrize("settings", [{}, {"preset": "paper"}, {"bits": 12}], ids=str)
@pytest.mark.parametrize(("bits", "tag"), [(8, ""), (10, " XCOLORRANGE=LIMITED"), (16, "")])
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_limited_range_loses_its_impulses(through, sampling, bits, tag, settings):
    clean, noisy = planes_of(sampling, bits, (16, 235, 240))
    depth = "" if bits == 8 else f"{'p' * (sampling != 'mono')}{bits}"
    settings = Config.preset(
        settings.get("preset", "video"), bits=settings.get("bits", 8)
    ).as_dict()
    assert worst_psnr(clean, through(f"C{sampling}{depth}{tag}", noisy, **settings), bits) > 34


def test_the_tag_or_the_flag_chooses_the_range(through, capsys):
    clean, noisy = planes_of("420", 8, (16, 235, 240))
    assert worst_psnr(clean, through("XCOLORRANGE=FULL", noisy)) < 25
    assert worst_psnr(clean, through("XCOLORRANGE=FULL", noisy, range="limited")) > 34
    assert worst_psnr(clean, through("Ip", noisy, range="full")) < 25
    assert worst_psnr(clean, through("Ip", noisy, edition=1)) < 25
    assert "--follow-tags" in capsys.readouterr().err
    clean, noisy = planes_of("420", 8, (0, 255, 255))
    assert worst_psnr(clean, through("Ip", noisy)) > 34


def test_samples_beyond_the_limited_range_are_not_clipped(through):
    (plane,), _ = planes_of("mono", 8, (16, 235, 240))
    plane[10:30, 10:30], plane[40:60, 10:30] = 250, 4
    assert np.array_equal(through("Cmono", [plane], sigma=0)[0], plane)


@pytest.mark.parametrize("bits", [8, 10])
def test_an_array_may_be_in_limited_range(bits):
    (clean,), (noisy,) = planes_of("mono", bits, (16, 235, 240))
    assert psnr(clean, denoise(noisy, range="limited"), 2**bits - 1) > 34


@pytest.mark.parametrize(
    ("tags", "frame_tag", "by_field"),
    [("It", "", True), ("Ib", "", True), ("Im", " Itii", True), ("Im", " Itpp", False)],
)
@pytest.mark.parametrize("sampling", ["420", "422"])
def test_fields_are_filtered_apart(through, sampling, tags, frame_tag, by_field):
    _, noisy = planes_of(sampling, 8, (16, 235, 240))
    moved = [plane.copy() for plane in noisy]
    for plane in moved:
        plane[1::2] = plane[1::2, ::-1]
    first, second = (through(f"C{sampling} {tags}", p, frame_tag) for p in (noisy, moved))
    for one, other in zip(first, second, strict=True):
        assert np.array_equal(one[::2], other[::2]) == by_field


@pytest.mark.parametrize("size", [(1, 1), (2, 3), (3, 2), (6, 5)])
@pytest.mark.parametrize("tags", ["Ip", "It"])
def test_a_bypass_gives_back_video_of_any_size(through, size, tags):
    shapes = [size] + 2 * [tuple(-(-side // 2) for side in size)]
    planes = [np.random.default_rng(0).integers(256, size=s, dtype=np.uint8) for s in shapes]
    result = through(tags, planes, bypass_impulses=True, bypass_shrinkage=True)
    assert all(map(np.array_equal, planes, result))


@pytest.mark.parametrize("tags", ["C420 Ip", "C420 It", "C422", "C444"])
def test_a_mask_covers_chroma_too(through, tags):
    clean, _ = planes_of(tags[1:4], 8, (16, 235, 240))
    missing = np.zeros(clean[0].shape, bool)
    missing[:, 20:22] = True
    spoilt = [plane.copy() for plane in clean]
    for plane in spoilt:
        plane[:, missing[0, :: 1 if plane.shape[1] > 41 else 2]] = 99
    assert worst_psnr(clean, through(tags, spoilt, missing=missing, sigma=0)) > 40


@pytest.mark.slow
def test_simulated_hardware_gives_the_models_video(through):
    _, noisy = planes_of("420", 8, (16, 235, 240))
    wide = through("It", noisy, engine="rtl", pixels_per_clock=2, max_width=128)
    assert all(map(np.array_equal, wide, through("It", noisy)))


def test_noise_that_cannot_be_measured_is_told_once(through, capsys):
    _, noisy = planes_of("444", 8, (16, 235, 240))
    through("C444", noisy)
    assert "--sigma" not in capsys.readouterr().err
    through("C444", [plane[:8, :8] for plane in noisy])
    assert capsys.readouterr().err.count("left in; give --sigma") == 1


@pytest.mark.parametrize(("preset", "lines"), [("video", 1), ("camera", 0)])
def test_a_sensors_frames_are_pointed_to_the_camera_preset_once(tmp_path, capsys, preset, lines):
    light = np.linspace(2, 300, 160) * np.ones((2, 160, 1))
    frames = 256 + 12 * np.random.default_rng(0).poisson(light)
    (tmp_path / "a.raw").write_bytes(frames.clip(0, 4095).astype("<u2").tobytes())
    converter, raw = FileDenoiser(Denoiser(Config.preset(preset))), RawLayout((160, 160), 12)
    convert_files([tmp_path / "a.raw"], tmp_path / "b.raw", converter, raw=raw)
    assert capsys.readouterr().err.count("--preset camera") == lines


def test_raw_frames_share_one_white(tmp_path):
    bright = np.rint(SCENE[..., 1] * 3000).astype("<u2")
    frames = corrupt(np.stack([bright // 8, bright]), sigma=10, peak=4095)
    (tmp_path / "a.raw").write_bytes(frames.tobytes())
    converter = FileDenoiser(Denoiser(Config.preset(detector="random")))
    convert_files([tmp_path / "a.raw"], tmp_path / "b.raw", converter, raw=RawLayout((81, 65), 16))
    assert (tmp_path / "b.raw").read_bytes() == denoise(
        frames, white=4095, detector="random"
    ).tobytes()


def test_filled_samples_are_counted_and_alpha_is_kept(tmp_path, capsys):
    page = np.dstack([SCENE, SCENE[..., 0]]).astype(np.float32)
    page[3, 4, 0] = page[9, 9, 1] = np.nan
    page[20, 20, 2] = 1e6
    tifffile.imwrite(tmp_path / "a.tif", page, photometric="rgb", extrasamples=["unassalpha"])
    convert_files([tmp_path / "a.tif"], tmp_path / "b.tif", FileDenoiser(Denoiser(Config())))
    notices = capsys.readouterr().err
    assert "2 NaN or infinite samples" in notices and "1 wildly outlying sample" in notices
    (result,) = read_picture(tmp_path / "b.tif").values()
    assert np.array_equal(result[..., 3], page[..., 3])
    assert np.abs(result[..., :3] - SCENE).max() < 0.3
