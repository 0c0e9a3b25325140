import sys
import warnings

import numpy as np
import pytest
from astropy.io import fits

from knnwave import Config
from knnwave.denoising.files import FileDenoiser
from knnwave.denoising.frames import Denoiser
from knnwave.files import Picture, convert_files, read_picture, write_picture
from knnwave.support.errors import InputError

pytestmark = pytest.mark.usefixtures("no_stray_warnings")

RAMP = np.arange(2 * 6 * 8).reshape(2, 6, 8)


def one_level_up(frame, info):
    return frame + (frame < info.peak)


@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "u4", "f4", "f8"])
@pytest.mark.parametrize("kind", ["primary", "extension", "compressed"])
def test_pixels_change_and_all_else_is_kept(tmp_path, dtype, kind):
    data = RAMP.astype(dtype)
    header = fits.Header([("OBJECT", "M 31", "the target"), ("HISTORY", "flat-fielded")])
    table = fits.BinTableHDU.from_columns([fits.Column("t", "E", array=[1.5])], name="TIMES")
    image = {"primary": fits.PrimaryHDU, "extension": fits.ImageHDU}.get(kind, fits.CompImageHDU)
    units = [fits.PrimaryHDU()] * (kind != "primary") + [image(data, header), table]
    units.append(fits.ImageHDU(data, name="ERR"))
    fits.HDUList(units).writeto(tmp_path / "a.fits", checksum=True)
    convert_files([tmp_path / "a.fits"], tmp_path / "b.fits", one_level_up)
    with (
        fits.open(tmp_path / "a.fits") as old,
        fits.open(tmp_path / "b.fits", checksum=True) as new,
    ):
        assert fits.HeaderDiff(old[-3].header, new[-3].header, ["CHECKSUM", "DATASUM"]).identical
        assert new[-3].data.dtype == old[-3].data.dtype
        rise = 95 / 65535 if "f" in dtype else 1
        slack = 1 if (kind, dtype[0]) == ("compressed", "f") else rise
        assert np.allclose(new[-3].data, data + rise, atol=slack * 1.01)
        assert not np.array_equal(new[-3].data, old[-3].data)
        assert new["TIMES"].data["t"] == [1.5]
        assert np.array_equal(new["ERR"].data, data)


def reopened(path):
    """Each unit's header as stored and its values, once astropy finds no fault in the file."""
    with warnings.catch_warnings(action="error"):
        with fits.open(path, checksum=True, disable_image_compression=True) as units:
            units.verify("exception")
            assert all(unit.verify_checksum() and unit.verify_datasum() for unit in units)
            headers = [unit.header.copy() for unit in units]
        with fits.open(path, memmap=False) as units:
            return headers, [unit.data for unit in units]


STORAGES = {
    "blank": ("i2", {"BLANK": -32768}),
    "blank in the range": ("u1", {"BLANK": 200}),
    "blank, wide": ("i4", {"BLANK": -(2**31)}),
    "blank, unsigned": ("i2", {"BLANK": -32768, "BZERO": 32768}),
    "scaled": ("i2", {"BSCALE": 0.25, "BZERO": 1000.0}),
    "scaled, blank": ("i2", {"BSCALE": -0.5, "BZERO": 7.0, "BLANK": 999}),
    "signed bytes": ("u1", {"BZERO": -128}),
    "scaled floats": ("f4", {"BSCALE": 2.0}),
}


@pytest.mark.parametrize("suffix", [".fits", ".fits.fz"])
@pytest.mark.parametrize("sums", [True, "datasum", False])
@pytest.mark.parametrize("storage", STORAGES)
def test_a_result_is_valid_filled_and_stored_as_its_input_was(tmp_path, storage, sums, suffix):
    kind, cards = STORAGES[storage]
    samples = np.random.default_rng(0).normal(100, 6, (48, 64)).astype(kind)
    samples[5::9, 7::11] = cards.get("BLANK", 100)
    units = fits.HDUList([fits.PrimaryHDU(samples), fits.ImageHDU(samples.copy(), name="WEIGHT")])
    for unit in units:
        unit.header.update(cards)
    units.writeto(tmp_path / "a.fits", checksum=sums)
    target = tmp_path / f"b{suffix}"
    convert_files([tmp_path / "a.fits"], target, FileDenoiser(Denoiser(Config.preset(sigma=3))))

    (_, old), (headers, new) = reopened(tmp_path / "a.fits"), reopened(target)
    for header, was in zip(headers[-2:], units, strict=True):
        assert header.get("ZIMAGE", False) == (suffix != ".fits")
        assert header.get("ZBITPIX", header["BITPIX"]) == was.header["BITPIX"]
        assert {key: header[key] for key in cards} == cards
        assert ("CHECKSUM" in header, "DATASUM" in header) == (sums is True, bool(sums))
    with fits.open(target, do_not_scale_image_data=True) as stored:
        assert np.array_equal(stored["WEIGHT"].data, samples)
        assert 75 < stored[-2].data.min() < stored[-2].data.max() < 125
    assert new[-2].std() < np.nanstd(old[0])


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "i8", "f4", "f8"])
def test_fz_is_compressed_without_loss(tmp_path, dtype):
    data = (np.indices((3, 200, 300)).sum(axis=0) / 7).astype(dtype)
    np.save(tmp_path / "a.npy", data)
    write_picture(tmp_path / "a.fz", read_picture(tmp_path / "a.npy"))
    assert (tmp_path / "a.fz").stat().st_size < 0.8 * data.nbytes
    assert np.array_equal(reopened(tmp_path / "a.fz")[1][1], data[:, ::-1])


def test_a_cameras_faulty_cards_and_missing_padding_are_mended(tmp_path):
    header = fits.Header([(f"SPARE{n}", n) for n in range(3)])
    fits.PrimaryHDU(RAMP[0].astype("f4"), header).writeto(tmp_path / "a.fits")
    content = (tmp_path / "a.fits").read_bytes()[: 2880 + 48 * 4]
    for n, card in enumerate([b"exposure= 1.5d0", b"OBJECT  = M 31", b"BLANK   = 0"]):
        content = content.replace(header.cards[n].image.encode(), card.ljust(80))
    (tmp_path / "a.fits").write_bytes(content)
    write_picture(tmp_path / "b.fits", read_picture(tmp_path / "a.fits"))
    (header,), (data,) = reopened(tmp_path / "b.fits")
    assert (header["EXPOSURE"], header["OBJECT"]) == (1.5, "M 31")
    assert np.array_equal(data, RAMP[0])


def test_scaled_integers_and_blanks_are_read_as_values(tmp_path):
    unit = fits.PrimaryHDU(RAMP[0].astype("i2"))
    unit.header.update(BSCALE=0.5, BZERO=10, BLANK=3)
    unit.writeto(tmp_path / "a.fits")
    picture = read_picture(tmp_path / "a.fits")
    wanted = np.where(RAMP[0] == 3, np.nan, RAMP[0] / 2 + 10)
    assert np.array_equal(next(picture.values())[::-1], wanted, equal_nan=True)
    write_picture(tmp_path / "b.fits", picture)
    assert np.array_equal(fits.getdata(tmp_path / "b.fits"), wanted, equal_nan=True)


@pytest.mark.parametrize("shapes", [[(6, 8)], [(6, 8)] * 3, [(6, 8, 3)]])
def test_other_pictures_pass_through_with_the_first_row_at_the_bottom(tmp_path, shapes):
    frames = [np.random.default_rng(0).integers(65536, size=s, dtype="u2") for s in shapes]
    write_picture(tmp_path / "a.fits", Picture(tuple(frames), 65535))
    assert np.array_equal(read_picture(tmp_path / "a.fits").frames, frames)
    assert fits.getdata(tmp_path / "a.fits").flat[0] == frames[0][-1].flat[0]


def test_bad_files_and_a_missing_library_are_named(tmp_path, monkeypatch):
    fits.PrimaryHDU(np.zeros(9)).writeto(tmp_path / "spectrum.fits")
    with pytest.raises(InputError, match="no image"):
        read_picture(tmp_path / "spectrum.fits")
    fits.PrimaryHDU(np.zeros((99, 99))).writeto(tmp_path / "a.fits")
    (tmp_path / "cut.fits").write_bytes((tmp_path / "a.fits").read_bytes()[:9000])
    with pytest.raises(InputError, match="truncated"):
        read_picture(tmp_path / "cut.fits")
    monkeypatch.setitem(sys.modules, "astropy.io.fits", None)
    monkeypatch.delitem(sys.modules, "knnwave.files.fits")
    with pytest.raises(InputError, match=r"knnwave\[fits\]"):
        read_picture(tmp_path / "a.fits")
