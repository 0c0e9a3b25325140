"""The keywords with which astronomers' programs mark a FITS image as a mosaic."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from astropy.io.fits import Header, VerifyError

from knnwave.files.picture import Picture
from knnwave.files.sensor import (
    UNKNOWN_ORDER,
    Sensor,
    cell_order,
    other_pattern,
    shifted_cell,
    upright_cell,
)

_UPSIDE_DOWN = 4  # as an orientation
_MOST_NORMALISED = 1.5
_NO_PATTERN = ("", "NONE", "INVALID", "MONO", "FALSE", "NO", "0", "N/A")


def _text(headers: Sequence[Header], *keys: str) -> str:
    """The first of the keywords, from the image's own header or else the primary one."""
    for header in headers:
        for key in keys:
            try:
                if header.get(key) is not None:
                    return str(header[key]).strip().upper()
            except VerifyError:
                header.cards[key].verify("silentfix+ignore")
                return str(header[key]).strip().upper()
    return ""


def _number(headers: Sequence[Header], *keys: str) -> float | None:
    try:
        number = float(_text(headers, *keys))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def row_order(headers: Sequence[Header]) -> str:
    return _text(headers, "ROWORDER")


def _pattern(headers: Sequence[Header]) -> str | None:
    named, fallback = _text(headers, "BAYERPAT"), _text(headers, "COLORTYP")
    # MaxIm DL writes VALID or INVALID here, and the order in another keyword.
    if named in ("", "VALID", "TRUE") and sorted(fallback) == list("BGGR"):
        named = fallback
    if named in _NO_PATTERN:
        return None
    if named in ("VALID", "TRUE"):
        return UNKNOWN_ORDER
    letters = "".join(filter(str.isalnum, named)).removeprefix("BAYER")
    side = math.isqrt(len(letters))
    if side < 2 or side**2 != len(letters) or set(letters) - set("RGBCMYWEIL"):
        raise other_pattern(repr(named))
    return cell_order([letters[start : start + side] for start in range(0, len(letters), side)])


def _is_chequered(page: np.ndarray) -> bool:
    """Whether pixels are more like those two places away than like their neighbours."""
    rows = page[:: 1 + len(page) // 64].astype(float)
    near, far = (np.nansum(np.abs(rows[:, 2:] - other)) for other in (rows[:, 1:-1], rows[:, :-2]))
    return bool(near > far)


def declared(
    headers: Sequence[Header], pages: Sequence[np.ndarray], notify: Callable[[str], None]
) -> tuple[str | None, Sensor]:
    """The upright pages' order, if they are mosaics, and their levels."""
    pattern = None if pages[0].ndim == 3 else _pattern(headers)
    # Programs that demosaic into three planes often leave the keyword in.
    if pattern and headers[0].get("NAXIS3") == 3 and not _is_chequered(pages[0]):
        notify("its three planes look demosaiced, so BAYERPAT is ignored; give --bayer if not")
        pattern = None
    if pattern is None:
        return None, Sensor()
    down = _number(headers, "YBAYROFF", "BAYOFFY") or 0
    across = _number(headers, "XBAYROFF", "BAYOFFX") or 0
    cell = shifted_cell(pattern, round(down), round(across))
    # With ROWORDER, the pattern starts at the picture's top; without, at the first stored row.
    if row_order(headers) not in ("TOP-DOWN", "BOTTOM-UP"):
        cell = upright_cell(cell, pages[0].shape, _UPSIDE_DOWN)
    black = _number(headers, "BLKLEVEL", "BLACKLEV")
    white = _number(headers, "SATURATE", "WHITELEV")
    # A program that scales the samples to floats from 0 to 1 leaves these in the old units.
    if pages[0].dtype.kind == "f" and np.nanquantile(pages[0][::3], 0.99) < _MOST_NORMALISED:
        black, white = (x if x is not None and x <= 1 else None for x in (black, white))
    return "".join(cell), Sensor(None if black is None else (black,) * 4, white)


def cards(picture: Picture) -> dict[str, str | float]:
    """For a new file, which is stored from the bottom up and has no ROWORDER."""
    if picture.bayer in (None, UNKNOWN_ORDER):
        return {}
    sensor, cell = picture.details.sensor, picture.bayer or ""
    stored = upright_cell(cell, picture.frames[0].shape, _UPSIDE_DOWN)
    found: dict[str, str | float] = {"BAYERPAT": "".join(stored).upper()}
    if sensor.black:
        found["BLKLEVEL"] = float(np.mean(sensor.black))
    if white := sensor.white or (picture.peak if picture.peak < 65535 else None):
        found["SATURATE"] = white
    return found
