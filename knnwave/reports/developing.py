"""From a file's samples to 8 bits that can be looked at.

Each function takes the frame after filtering, which sets the balance and the brightness, and gives
a function that treats any frame like it in the same way.
"""

import io
from collections.abc import Callable
from importlib import util

import numpy as np
from scipy import ndimage

from knnwave.files import dng
from knnwave.files.appearance import upright
from knnwave.files.picture import Details, Picture
from knnwave.files.sensor import BAYER_ORDERS, XYZ_TO_SRGB, Sensor, cell_planes, grey_world
from knnwave.support.progress import notify

Developer = Callable[[np.ndarray], np.ndarray]

_DARKEST, _BRIGHTEST = 0.1, 99.5
"""The percentiles that become black and white."""
_LIBRAW_LEAST_SIDE = 22
_MOST_SAMPLES = 1 << 20


def _as_bytes(shades: np.ndarray) -> np.ndarray:
    return np.rint(255 * np.nan_to_num(shades).clip(0, 1)).astype(np.uint8)


def _with_gamma(light: np.ndarray) -> np.ndarray:
    light = np.nan_to_num(light).clip(0, 1)
    return _as_bytes(np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055))


def _percentile(frame: np.ndarray, percent: float) -> float:
    samples = frame[:: frame.size // _MOST_SAMPLES | 1]
    samples = samples[np.isfinite(samples)]
    return float(np.percentile(samples.astype(float), percent)) if samples.size else 0.0


def plain(peak: int) -> Developer:
    return lambda frame: _as_bytes(frame / np.float32(peak))


def stretched(after: np.ndarray) -> Developer:
    low, high = (_percentile(after, percent) for percent in (_DARKEST, _BRIGHTEST))
    if high == low:  # a flat result still shows what was taken from it
        low, high = low - (abs(low) / 100 or 1), high + (abs(low) / 100 or 1)
    return lambda frame: _as_bytes((frame.astype(float) - low) / (high - low))


def _by_libraw(light: np.ndarray, order: str) -> np.ndarray:
    """Its AHD interpolation alone, by way of a DNG that asks for nothing else."""
    import rawpy

    levels = np.rint(light.clip(0, 1) * 65535).astype(np.uint16)
    sensor = Sensor((0,) * 4, 65535, (1, 1, 1), XYZ_TO_SRGB)
    picture = Picture((levels,), 65535, bayer=order, details=Details(sensor=sensor))
    dng.write(buffer := io.BytesIO(), picture, 65535, ".dng")
    buffer.seek(0)
    with rawpy.imread(buffer) as raw:
        colours = raw.postprocess(
            user_wb=[1, 1, 1, 1],
            output_color=rawpy.ColorSpace.raw,
            output_bps=16,
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
        )
    return colours / np.float32(65535)


def _bilinear(light: np.ndarray, order: str) -> np.ndarray:
    tent, colours = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32), []
    for colour in "rgb":
        known = np.zeros_like(light)
        for plane, own in zip(cell_planes(known), order, strict=True):
            plane[...] = own == colour
        total, weight = (ndimage.convolve(x, tent, mode="mirror") for x in (light * known, known))
        colours.append(np.where(known, light, total / np.maximum(weight, 1)))
    return np.dstack(colours)


def _to_srgb(sensor: Sensor) -> np.ndarray:
    """From the sensor's balanced colours."""
    # The identity is what programs write when they know no better.
    if sensor.from_xyz is None or np.array_equal(sensor.from_xyz, np.eye(3)):
        return np.eye(3, dtype=np.float32)
    from_srgb = sensor.from_xyz @ np.linalg.inv(XYZ_TO_SRGB)
    sums = from_srgb.sum(axis=1, keepdims=True)
    return np.linalg.pinv(from_srgb / np.where(sums, sums, 1)).astype(np.float32)


def _exposed(
    after: np.ndarray, sensor: Sensor, balanced: Developer, gains: np.ndarray, black: float
) -> Developer:
    """Scales balanced light so that the highlights, or the first colour to clip, reach 1."""
    brightest = _percentile(balanced(after), _BRIGHTEST)
    white = sensor.white or _percentile(after, 100)
    full = min(brightest, (white - black) * gains.min())
    return lambda frame: np.nan_to_num(balanced(frame) / np.float32(full if full > 0 else 1))


def linear(after: np.ndarray, sensor: Sensor) -> Developer:
    """For a sensor's frame that is no mosaic: monochrome, or demosaiced by the camera."""
    black, in_colour = float(np.mean(sensor.black or 0)), after.ndim == 3
    gains = 1 / np.array(sensor.neutral if in_colour and sensor.neutral else [1], np.float32)
    exposed = _exposed(
        after, sensor, lambda frame: (frame - np.float32(black)) * gains, gains, black
    )

    def develop(frame: np.ndarray) -> np.ndarray:
        light = exposed(frame).clip(0, 1)
        light = light @ _to_srgb(sensor).T if in_colour else light
        return upright(_with_gamma(light), sensor.orientation)

    return develop


def _likely_black(mosaic: np.ndarray) -> float:
    """The darkest level, or the power of two just under it, at which most sensors put black."""
    darkest = _percentile(mosaic, _DARKEST)
    usual = 2.0 ** np.floor(np.log2(max(darkest, 1)))
    return usual if usual <= darkest < 1.5 * usual else darkest


def demosaiced(after: np.ndarray, order: str, sensor: Sensor) -> Developer:
    """What the file does not say is judged from the frame: black, white and the balance."""
    black = sensor.black or (_likely_black(after),) * 4
    is_rgb = order in BAYER_ORDERS
    if is_rgb:
        neutral = sensor.neutral or grey_world(after, order, black)
        gains = np.array([1 / neutral["rgb".index(colour)] for colour in order])
    else:
        notify("the preview is grey, since the mosaic's colours are not known; give --bayer")
        rises = np.array([_percentile(plane, 75) for plane in cell_planes(after)]) - black
        gains = rises.max() / rises if rises.min() > 0 else np.ones(4)

    def balanced(frame: np.ndarray) -> np.ndarray:
        light = frame.astype(np.float32)
        for plane, level, gain in zip(cell_planes(light), black, gains, strict=True):
            plane[...] = (plane - level) * gain
        return light

    exposed = _exposed(after, sensor, balanced, gains, float(np.mean(black)))
    has_libraw = util.find_spec("rawpy") is not None
    interpolated = (
        _by_libraw if has_libraw and min(after.shape) >= _LIBRAW_LEAST_SIDE else _bilinear
    )
    if is_rgb and not has_libraw:
        notify("the preview is demosaiced bilinearly; the raw extra would give a sharper one")

    def develop(frame: np.ndarray) -> np.ndarray:
        light = exposed(frame).clip(None, 1)
        if is_rgb:
            light = interpolated(light, order).clip(0, 1) @ _to_srgb(sensor).T
        return upright(_with_gamma(light), sensor.orientation)

    return develop


def from_video(planes: list[np.ndarray], peak: int, limited: bool) -> np.ndarray:
    """Y4M names no matrix; by custom it is BT.709 from 720 lines up, and BT.601 below."""
    unit, (height, width) = (peak + 1) / 256, planes[0].shape
    black, span, reach = (16 * unit, 219 * unit, 224 * unit) if limited else (0, peak, peak)
    luma = (planes[0].astype(np.float32) - black) / span
    if len(planes) == 1:
        return _as_bytes(luma)
    rows, columns = (
        np.arange(size) // -(-size // own)
        for size, own in zip((height, width), planes[1].shape, strict=True)
    )
    cb, cr = (
        (plane[np.ix_(rows, columns)] - np.float32(128 * unit)) / reach for plane in planes[1:]
    )
    red_share, blue_share = (0.2126, 0.0722) if height >= 720 else (0.299, 0.114)
    red, blue = luma + 2 * (1 - red_share) * cr, luma + 2 * (1 - blue_share) * cb
    green = (luma - red_share * red - blue_share * blue) / (1 - red_share - blue_share)
    return _as_bytes(np.dstack([red, green, blue]))
