"""A FITS file unit by unit, as stored.

astropy changes a scaled image's type as soon as it is touched. So values are scaled here, and a
file is put together from its units' bytes: one that is not filtered stays as it was.
"""

import io
import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from astropy.io import fits

from knnwave.support.errors import InputError

Unit: TypeAlias = fits.PrimaryHDU | fits.ImageHDU | fits.CompImageHDU

_BLOCK = 2880
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_STRUCTURE = re.compile(r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|EXTNAME")
_SUMS = ("CHECKSUM", "DATASUM")


def opened(content: bytes, *, as_tables: bool = False) -> fits.HDUList:
    return fits.open(
        io.BytesIO(content),
        lazy_load_hdus=False,
        do_not_scale_image_data=True,
        uint=False,
        disable_image_compression=as_tables,
    )


def end_of(content: bytes) -> int:
    """Where the data should end. Some cameras leave off the padding that follows."""
    with opened(content, as_tables=True) as units:
        return int(units[-1].fileinfo()["datLoc"] + units[-1].size)


def _scaling(unit: Unit) -> tuple[np.dtype, float, float, int | None]:
    header, stored = unit.header, np.dtype(_TYPES[unit.header["BITPIX"]]).newbyteorder("=")
    blank = header.get("BLANK") if stored.kind != "f" else None
    blank = blank if isinstance(blank, int) else None
    return stored, header.get("BSCALE", 1), header.get("BZERO", 0), blank


def _other_sign(stored: np.dtype, scale: float, zero: float) -> np.dtype | None:
    """The type that FITS lacks, if that is all that the scaling is for."""
    bits = 8 * stored.itemsize
    if stored.kind == "f" or (scale, zero) != (1, -128 if bits == 8 else 1 << bits - 1):
        return None
    return np.dtype(f"{'i' if bits == 8 else 'u'}{stored.itemsize}")


def _flip_sign(samples: np.ndarray, kind: np.dtype) -> np.ndarray:
    unsigned = np.dtype(f"u{kind.itemsize}")
    return (samples.view(unsigned) ^ unsigned.type(1 << 8 * kind.itemsize - 1)).view(kind)


def values_of(unit: Unit) -> np.ndarray:
    """An image's physical values, with NaN for its blanks."""
    stored, scale, zero, blank = _scaling(unit)
    samples = unit.data.astype(stored)
    blanks = samples == blank if blank is not None else np.False_
    if not blanks.any():
        if (scale, zero) == (1, 0):
            return samples
        if kind := _other_sign(stored, scale, zero):
            return _flip_sign(samples, kind)
    values = np.where(blanks, np.nan, samples * np.float64(scale) + zero)
    is_exact = stored.itemsize <= 2 and abs(zero) < 2**16 * abs(scale)
    return values.astype(np.float32) if is_exact or stored == np.float32 else values


def stored_for(unit: Unit, values: np.ndarray) -> np.ndarray:
    """The inverse of `values_of`: the samples of the unit's own type and scaling."""
    stored, scale, zero, blank = _scaling(unit)
    if (scale, zero) == (1, 0) and values.dtype == stored:
        samples = values.copy()
    elif values.dtype.kind != "f" and values.dtype == _other_sign(stored, scale, zero):
        samples = _flip_sign(values, stored)
    else:
        exact = (values.astype(np.float64) - zero) / scale
        if stored.kind == "f":
            return exact.astype(stored)
        limits = np.iinfo(stored)
        top = min(limits.max, np.nextafter(limits.max + 1.0, 0))
        samples = np.clip(np.rint(np.nan_to_num(exact)), limits.min, top).astype(stored)
    if blank is not None and np.iinfo(stored).min <= blank <= np.iinfo(stored).max:
        samples[samples == blank] = blank + 1 if blank < np.iinfo(stored).max else blank - 1
        samples[np.isnan(values)] = blank
    return samples


def _is_sound(card: fits.Card) -> bool:
    try:
        card.verify("exception")
    except (fits.VerifyError, ValueError):
        return False
    return True


def _mended(unit: Unit, notify: Callable[[str], None]) -> fits.Header:
    """Its header, made to keep the standard, as some cameras' do not."""
    unit.verify("silentfix+ignore")
    header = fits.Header()
    for card in unit.header.cards:
        if card.keyword == "BLANK" and unit.header["BITPIX"] < 0:
            continue
        copy = fits.Card.fromstring(card.image)
        if _is_sound(copy):
            header.append(copy, useblanks=False, end=True)
        else:
            notify(f"the card {card.keyword!r} breaks the standard, and is left out")
    return header


def _sealed(header: fits.Header, data: bytes) -> bytes:
    """A unit's bytes, padded, with fresh sums if it had any."""
    is_text = header.get("XTENSION") == "TABLE"
    data += (b" " if is_text else b"\0") * (-len(data) % _BLOCK)
    if any(key in header for key in _SUMS):
        lead = b"" if "SIMPLE" in header else _empty_primary()
        with opened(lead + header.tostring().encode("ascii") + data, as_tables=True) as units:
            unit = units[-1]
            unit.add_checksum() if "CHECKSUM" in header else unit.add_datasum()
            header = unit.header
    return header.tostring().encode("ascii") + data


def _empty_primary() -> bytes:
    return fits.PrimaryHDU().header.tostring().encode("ascii")


def _compressed(image: fits.Header, samples: np.ndarray, method: str | None) -> bytes:
    """Always without loss: to quantise floats afresh would put noise back."""
    if samples.dtype.kind == "f" or samples.itemsize > 4:
        method = "GZIP_2"
    elif method not in ("GZIP_1", "GZIP_2"):
        method = "RICE_1"
    # astropy would act on some of the other cards, and drop others.
    form = fits.Header([card for card in image.cards if _STRUCTURE.fullmatch(card.keyword)])
    unit = fits.CompImageHDU(samples, form, compression_type=method, quantize_level=0)
    fits.HDUList([fits.PrimaryHDU(), unit]).writeto(buffer := io.BytesIO(), output_verify="ignore")
    with opened(buffer.getvalue(), as_tables=True) as units:
        table, start = units[1].header, units[1].fileinfo()["datLoc"]
    for card in image.cards:
        if not _STRUCTURE.fullmatch(card.keyword):
            table.append(card, useblanks=False, end=True)
    return _sealed(table, buffer.getvalue()[start:])


def rewritten(
    original: bytes,
    samples: Mapping[int, np.ndarray],
    compress: bool,
    notify: Callable[[str], None],
) -> bytes:
    """The file with other `samples` in some units; and with every image compressed, if asked."""
    parts = []
    with opened(original) as units, opened(original, as_tables=True) as stored:
        for index, (unit, raw) in enumerate(zip(units, stored, strict=True)):
            place, new = raw.fileinfo(), samples.get(index)
            old_header = original[place["hdrLoc"] : place["datLoc"]]
            data = original[place["datLoc"] : place["datLoc"] + place["datSpan"]]
            is_compressed = isinstance(unit, fits.CompImageHDU)
            is_plain = unit.is_image and not is_compressed and unit.size > 0
            if (is_compressed and new is not None) or (is_plain and compress):
                header = _mended(unit, notify)
                header.extend(
                    (key, "0") for key in _SUMS if key in raw.header and key not in header
                )
                if index == 0:
                    parts.append(_empty_primary())
                image = unit.data if new is None else new
                parts.append(_compressed(header, image, raw.header.get("ZCMPTYPE")))
                continue
            header = _mended(raw, notify)
            if new is not None:
                data = new.astype(_TYPES[header["BITPIX"]]).tobytes()
            elif header.tostring().encode("ascii") == old_header and len(data) % _BLOCK == 0:
                parts.append(old_header + data)
                continue
            parts.append(_sealed(header, data))
    content = b"".join(parts)
    _verify(content)
    return content


def _verify(content: bytes) -> None:
    try:
        with opened(content, as_tables=True) as units:
            units.verify("exception")
    except (fits.VerifyError, OSError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"the input's headers would make a faulty FITS file ({cause}); mend them, or write .tif"
        ) from error
