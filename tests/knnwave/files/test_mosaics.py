"""Files that say that they hold a mosaic: FITS, TIFF, DNG and cameras' own."""

import struct
import sys
from itertools import product

import imagecodecs
import numpy as np
import pytest
import rawpy
import skimage.data
import tifffile
from astropy.io import fits

from knnwave import Config, denoise
from knnwave.denoising.files import FileDenoiser
from knnwave.denoising.frames import Denoiser
from knnwave.files import Picture, RawLayout, convert_files, read_picture, write_picture
from knnwave.golden import sensor
from knnwave.support.errors import InputError

RAW = sensor.expose(sensor.mosaic(skimage.data.astronaut()[40:168:2, 150:342:2]))
CAMERA = FileDenoiser(Denoiser(Config.preset("camera")))
X_TRANS = "GGRGGBGGBGGRBRGRBGGGBGGRGGRGGBRBGBRG"
SHADES = {"r": 1000, "g": 2000, "b": 3000}


def painted(order, shape):
    """A mosaic in which each pixel's value tells its colour."""
    cell = np.array([SHADES[colour] for colour in order], np.uint16).reshape(2, 2)
    return np.tile(cell, shape)[: shape[0], : shape[1]]


def is_named_rightly(picture):
    return np.array_equal(picture.frames[0], painted(picture.bayer, picture.frames[0].shape))


def pattern(letters):
    side = round(len(letters) ** 0.5)
    codes = bytes("rgbcmy".index(letter) for letter in letters.lower())
    return [(33421, "H", 2, (side, side)), (33422, "B", len(codes), codes)]


def rationals(code, values):
    return (code, "2i", len(values), [n for value in values for n in (round(value * 1e4), 10**4)])


MATRIX = rationals(50721, [0.67, -0.06, -0.1, -0.43, 1.21, 0.25, -0.09, 0.2, 0.57])
IDENTITY = [(50706, "B", 4, b"\1\4\0\0"), (50708, "s", 0, "Test"), MATRIX]
COLOUR = [*IDENTITY, rationals(50728, [0.5, 1, 0.6])]
LEVELS = [(50714, "H", 1, 256), (50717, "H", 1, 4095)]


def save(path, samples=RAW, tags=(), under=None, byteorder="<", **options):
    """With `under`, the samples hang beneath a preview that has those tags, as in a camera."""
    options = {"photometric": "cfa", "metadata": None, "subfiletype": 0} | options
    with tifffile.TiffWriter(path, byteorder=byteorder) as tiff:
        if under is not None:
            thumbnail = np.zeros((8, 8, 3), np.uint8)
            tiff.write(thumbnail, subfiletype=1, subifds=1, extratags=under, metadata=None)
        tiff.write(samples, extratags=tags, **options)
    return path


def developed(path, **options):
    with rawpy.imread(str(path)) as raw:
        return raw.postprocess(no_auto_bright=True, output_bps=16, **options).astype(int)


def assert_same_colours(one, other, slack=0):
    for as_shot in (True, False):
        first, second = (developed(path, use_camera_wb=as_shot) for path in (one, other))
        assert first.std() > 1000
        assert np.abs(first - second).mean() <= slack


@pytest.mark.parametrize("height", [6, 7])
@pytest.mark.parametrize("rows", [None, "TOP-DOWN", "BOTTOM-UP"])
def test_fits_offsets_and_row_order(tmp_path, rows, height):
    for down, across in product((0, 1, 2), (0, 1)):
        window = painted("grbg", (12, 12))[down : down + height, across : across + 8]
        header = fits.Header({"BAYERPAT": "GRBG", "XBAYROFF": across, "YBAYROFF": down})
        header.update({"ROWORDER": rows} if rows else {})
        data = window[::-1] if rows == "BOTTOM-UP" else window
        fits.writeto(tmp_path / "a.fits", data, header, overwrite=True)
        assert is_named_rightly(read_picture(tmp_path / "a.fits"))


@pytest.mark.parametrize(
    ("cards", "order"),
    [
        ({"BAYERPAT": "bggr "}, "bggr"),
        ({"BAYERPAT": "VALID", "COLORTYP": "GBRG"}, "gbrg"),
        ({"BAYERPAT": "RGGB", "XBAYROFF": "1"}, "grbg"),
        ({"BAYERPAT": "CYGM"}, "cygm"),
        ({"BAYERPAT": "INVALID"}, None),
        ({"BAYERPAT": "NONE", "COLORTYP": "RGGB"}, None),
    ],
)
def test_fits_spellings_in_the_primary_header(tmp_path, cards, order):
    primary = fits.PrimaryHDU(header=fits.Header(cards | {"ROWORDER": "TOP-DOWN"}))
    fits.HDUList([primary, fits.CompImageHDU(RAW)]).writeto(tmp_path / "a.fz")
    assert read_picture(tmp_path / "a.fz").bayer == order


def test_three_demosaiced_planes_are_no_mosaics_but_three_exposures_are(tmp_path):
    header = fits.Header({"BAYERPAT": "RGGB", "ROWORDER": "TOP-DOWN"})
    fits.writeto(tmp_path / "a.fits", np.moveaxis(skimage.data.astronaut()[:64], 2, 0), header)
    fits.writeto(tmp_path / "b.fits", np.stack([RAW] * 3), header)
    assert [read_picture(tmp_path / f"{name}.fits").bayer for name in "ab"] == [None, "rggb"]


@pytest.mark.parametrize("shape", [(6, 8), (7, 8), (6, 9)])
def test_a_turned_tiff_and_every_format_that_can_say_so_keep_the_order(tmp_path, shape):
    for turn, suffix in zip(range(1, 9), [".tif", ".fits", ".dng", ".fz"] * 2, strict=True):
        tags = [*pattern("gbrg"), *LEVELS, (274, "H", 1, turn)]
        picture = read_picture(save(tmp_path / "a.tif", painted("gbrg", shape), tags))
        write_picture(tmp_path / f"b{suffix}", picture)
        for each in (picture, read_picture(tmp_path / f"b{suffix}")):
            assert is_named_rightly(each)
            assert (each.details.sensor.black, each.details.sensor.white) == ((256,) * 4, 4095)


def test_levels_survive_a_tiff_that_is_scaled_up(tmp_path):
    write_picture(tmp_path / "a.pgm", Picture((RAW >> 2,), 1023))
    told = RawLayout(bayer="rggb", black=64)
    convert_files([tmp_path / "a.pgm"], tmp_path / "b.tif", CAMERA, raw=told)
    result = read_picture(tmp_path / "b.tif")
    assert (result.bayer, result.peak, result.details.sensor.white) == ("rggb", 1023, 1023)
    assert result.details.sensor.black == (64,) * 4


def test_each_is_filtered_as_the_flags_would_have_it(tmp_path):
    header = fits.Header({"BAYERPAT": "RGGB", "ROWORDER": "TOP-DOWN", "SATURATE": 4095})
    fits.writeto(tmp_path / "a.fits", RAW.astype("i2"), header)
    save(tmp_path / "b.tif", tags=pattern("rggb") + LEVELS)
    save(tmp_path / "c.dng", tags=pattern("rgrggbgbrgrggbgb") + LEVELS + COLOUR)
    convert_files([tmp_path], tmp_path / "out", CAMERA)
    wanted = denoise(RAW, preset="camera", layout="bayer", white=4095)
    for name in ("a.fits", "b.tif", "c.dng"):
        assert np.array_equal(read_picture(tmp_path / "out" / name).frames[0], wanted)


def test_highlights_above_the_stated_white_stay_and_a_false_white_is_ignored(tmp_path, capsys):
    frame = RAW.copy()
    frame[:32, :32] = 4095
    for white in (3900, 255):
        save(tmp_path / "a.dng", frame, [*pattern("rggb"), *COLOUR, (50717, "H", 1, white)])
        convert_files([tmp_path / "a.dng"], tmp_path / "b.dng", CAMERA)
        result = read_picture(tmp_path / "b.dng").frames[0]
        assert (result[:20, :20] == 4095).all() and (result != frame)[40:].mean() > 0.8
        assert ("ignored" in capsys.readouterr().err) == (white == 255)


@pytest.mark.parametrize(
    ("letters", "name"),
    [(X_TRANS, "6x6 .X-Trans., GGRGGB "), ("RRGGRRGGGGBBGGBB", "4x4 .Quad Bayer., RRGG ")],
)
def test_another_pattern_is_refused_by_name(tmp_path, letters, name):
    fits.writeto(tmp_path / "a.fits", RAW, fits.Header({"BAYERPAT": letters}))
    save(tmp_path / "a.tif", tags=pattern(letters))
    save(tmp_path / "a.dng", tags=pattern(letters), under=COLOUR)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=name):
            read_picture(path, RawLayout(bayer="rggb"))


def lossless_tiles(path):
    """As cameras and Adobe's converter write them: a JPEG of two components, half as wide."""
    tiles = (
        imagecodecs.jpeg8_encode(
            RAW[y : y + 32, x : x + 32].reshape(32, 16, 2).copy(), lossless=True, bitspersample=16
        )
        for y, x in product(range(0, 64, 32), range(0, 96, 32))
    )
    form = {"shape": RAW.shape, "dtype": "u2", "tile": (32, 32), "compression": "zlib"}
    save(path, tiles, pattern("rggb") + LEVELS, COLOUR, **form)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].pages[0].tags["Compression"].overwrite(7)
    return path


ROOTS = np.sqrt(RAW * 16.0).astype(np.uint8)
BLACKS = [(50713, "H", 2, (2, 2)), (50714, "H", 4, (250, 256, 260, 240)), (50717, "H", 1, 4000)]
DNGS = {
    "plain": lambda path: save(path, tags=pattern("rggb") + LEVELS + COLOUR),
    "under a preview, turned, big-endian": lambda path: save(
        path, tags=pattern("rggb") + BLACKS, under=[*COLOUR, (274, "H", 1, 6)], byteorder=">"
    ),
    "packed, with no white": lambda path: save(
        path, tags=pattern("rggb") + COLOUR, bitspersample=12
    ),
    "with a table": lambda path: save(
        path,
        ROOTS,
        [*pattern("rggb"), *LEVELS, *COLOUR, (50712, "H", 256, [n * n // 16 for n in range(256)])],
    ),
    "with masked borders": lambda path: save(
        path,
        np.pad(RAW, [(2, 0), (6, 4)], constant_values=256),
        [*pattern("rggb"), *LEVELS, *COLOUR, (50829, "H", 4, (2, 6, 66, 102))],
    ),
    "lossless JPEG": lossless_tiles,
    "float": lambda path: save(path, (RAW / 4095).astype("f4"), pattern("rggb") + COLOUR),
    "demosaiced": lambda path: save(
        path,
        np.dstack([RAW] * 3),
        COLOUR + LEVELS[:1],
        photometric=34892,
        planarconfig="contig",
        extrasamples=(),
    ),
}


@pytest.mark.parametrize("kind", DNGS)
def test_libraw_sees_a_dng_and_its_copy_alike(tmp_path, kind):
    source = DNGS[kind](tmp_path / "a.dng")
    picture = read_picture(source)
    assert picture.bayer == (None if kind == "demosaiced" else "rggb")
    assert picture.frames[0].shape[:2] == RAW.shape
    if kind not in ("float", "demosaiced"):
        with rawpy.imread(str(source)) as raw:
            assert np.array_equal(picture.frames[0], raw.raw_image_visible)
    write_picture(tmp_path / "b.dng", picture)
    assert_same_colours(source, tmp_path / "b.dng")
    convert_files([source], tmp_path / "c.dng", CAMERA)
    before, after = (developed(path).mean(axis=(0, 1)) for path in (source, tmp_path / "c.dng"))
    assert after == pytest.approx(before, rel=0.05)


def test_a_dng_keeps_its_exposure_and_loses_its_digest(tmp_path):
    source = save(
        tmp_path / "a.dng",
        tags=[*pattern("rggb"), *COLOUR, (34664, "I", 1, 0), (51111, "B", 16, bytes(16))],
    )
    content = source.read_bytes()
    pointer = struct.pack("<HHII", 34665, 4, 1, len(content))
    content = content.replace(struct.pack("<HHII", 34664, 4, 1, 0), pointer)
    source.write_bytes(content + struct.pack("<HHHIII", 1, 34855, 3, 1, 6400, 0))
    write_picture(tmp_path / "b.dng", read_picture(source))
    with tifffile.TiffFile(tmp_path / "b.dng") as tiff:
        tags = tiff.pages[0].tags
        assert tags["ISOSpeedRatings"].value == 6400 and "NewRawImageDigest" not in tags


def nikon(path, order="rggb", turn=1):
    names = [(271, "s", 0, "NIKON CORPORATION"), (272, "s", 0, "NIKON D90"), (274, "H", 1, turn)]
    return save(path, np.tile(RAW, (2, 2)), pattern(order), under=names)


@pytest.mark.parametrize(("order", "turn"), [("rggb", 1), ("gbrg", 6), ("bggr", 8), ("grbg", 3)])
def test_a_cameras_file_becomes_a_dng_with_its_colours(tmp_path, order, turn):
    picture = read_picture(nikon(tmp_path / "a.NEF", order, turn))
    assert picture.bayer == order
    write_picture(tmp_path / "a.dng", picture)
    assert_same_colours(tmp_path / "a.NEF", tmp_path / "a.dng", slack=2)


def test_a_cameras_file_in_a_folder_and_what_can_go_wrong(tmp_path, monkeypatch):
    source = nikon(tmp_path / "a.nef")
    convert_files([tmp_path], tmp_path / "out", CAMERA)
    assert read_picture(tmp_path / "out/a.nef.dng").bayer == "rggb"
    with pytest.raises(InputError, match=r"\.dng"):
        convert_files([source], tmp_path / "b.nef", CAMERA)
    for whole in (source, DNGS["plain"](tmp_path / "a.dng")):
        cut = whole.with_stem("cut")
        cut.write_bytes(whole.read_bytes()[:-3000])
        with pytest.raises(InputError, match="truncated"):
            read_picture(cut)
    (tmp_path / "junk.cr3").write_bytes(bytes(range(256)) * 9)
    with pytest.raises(InputError, match="LibRaw does not know"):
        read_picture(tmp_path / "junk.cr3")
    monkeypatch.setitem(sys.modules, "rawpy", None)
    assert read_picture(tmp_path / "a.dng").bayer == "rggb"
    with pytest.raises(InputError, match=r"knnwave\[raw\]"):
        read_picture(source)


def test_a_bare_mosaic_becomes_a_dng_in_which_grey_is_grey(tmp_path):
    grey = np.dstack([skimage.data.camera()[:256:4, :384:4]] * 3)
    sensor.expose(sensor.mosaic(grey), 1, 2)[1:, 1:].tofile(tmp_path / "a.raw")
    layout = RawLayout((95, 63), 12, bayer="bggr", black=256)
    convert_files([tmp_path / "a.raw"], tmp_path / "a.dng", CAMERA, raw=layout)
    means = developed(tmp_path / "a.dng", use_camera_wb=True).mean(axis=(0, 1))
    assert means == pytest.approx(means[1], rel=0.02)
    with pytest.raises(InputError, match="--bayer"):
        convert_files([tmp_path / "a.raw"], tmp_path / "b.dng", CAMERA, raw=RawLayout((95, 63), 12))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1, -600), (1 / 4095, 0)])
def test_floats_keep_their_levels_in_a_dng_unless_those_are_stale(tmp_path, scale, offset):
    bright = np.maximum(RAW, 500)
    cards = {"BAYERPAT": "RGGB", "ROWORDER": "TOP-DOWN", "BLKLEVEL": 256 + offset}
    header = fits.Header(cards | {"SATURATE": 4095 + offset})
    fits.writeto(tmp_path / "a.fits", bright * float(scale) + offset, header)
    write_picture(tmp_path / "a.dng", read_picture(tmp_path / "a.fits"))
    with rawpy.imread(str(tmp_path / "a.dng")) as raw:
        black = raw.black_level_per_channel[0]
        light = (raw.raw_image - float(black)) / (raw.white_level - black)
    assert light == pytest.approx((bright - 256) / 3839 if scale == 1 else bright / 4095, abs=1e-3)
