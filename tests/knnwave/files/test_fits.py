import sys

import numpy as np
import pytest
from astropy.io import fits

from knnwave.files import Picture, convert_files, read_picture, write_picture
from knnwave.support.errors import InputError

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
    monkeypatch.setitem(sys.modules, "astropy.io", None)
    with pytest.raises(InputError, match=r"knnwave\[fits\]"):
        read_picture(tmp_path / "a.fits")
