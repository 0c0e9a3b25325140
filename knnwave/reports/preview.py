"""`denoise --preview`: one frame before and after, and what was removed, side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from knnwave.files import Picture, Stream, VideoFrame, formats, write_picture
from knnwave.files.converter import Converter
from knnwave.files.naming import refuse_overwriting_inputs, spelling
from knnwave.files.sensor import UNKNOWN_ORDER, Sensor
from knnwave.files.streams import check_destination, is_folder
from knnwave.reports import developing
from knnwave.reports.panels import side_by_side
from knnwave.support.errors import InputError

SHOWN_FRAME = 16
"""Of a clip or a stack, or else its last: late enough for all that is learned to have settled."""
_FORMATS = (formats.PNG, formats.JPEG, formats.TIFF, formats.BMP)
_REMOVED_SPREAD, _MOST_GAIN = 24, 16
"""What was removed is amplified until its mean size nears so many levels."""


def check_preview(path: Path, inputs: Sequence[Path], output: str, mask: Path | None) -> None:
    """Refuse before any work is done."""
    if len(inputs) > 1 or is_folder(inputs[0]):
        raise InputError("--preview shows one file; give it one input, or leave it out")
    if formats.format_by_suffix(path) not in _FORMATS:
        raise InputError(f"--preview writes .png, .jpg, .tif or .bmp, and {path} is none of those")
    if spelling(path) in (spelling(Path(output)), spelling(Path(output, inputs[0].name))):
        raise InputError(f"--preview and the result would both be {path}; name another file")
    refuse_overwriting_inputs([path], [*inputs, *filter(None, [mask])])
    is_in_new_folder = spelling(path.parent) == spelling(Path(output)) and not path.parent.exists()
    if not is_in_new_folder:
        check_destination(path)


def _developed(before: Picture, after: Picture, index: int, mosaic: bool) -> list[np.ndarray]:
    frames = [picture.frames[index] for picture in (before, after)]
    sensor, mapping = after.details.sensor, after.mapping
    if mapping:  # the levels were laid out before the wild values were filled
        frames = [p.colour_values()[index].reshape(frames[0].shape) for p in (before, after)]
        frames = [-frame.astype(float) for frame in frames] if mapping.inverted else frames
    if (after.bayer or mosaic) and frames[0].ndim == 2 and min(frames[0].shape) > 1:
        develop = developing.demosaiced(frames[1], after.bayer or UNKNOWN_ORDER, sensor)
    elif sensor.is_linear:
        develop = developing.linear(frames[1], sensor)
    elif mapping or (
        after.peak > 255 and (frames[0].ndim == 2 or frames[1].max() < after.peak / 2)
    ):
        develop = developing.stretched(frames[1])
    else:
        develop = developing.plain(after.peak)
    return [develop(frame) for frame in frames]


@dataclass
class Previewed:
    """Passes a file through `converter`, and keeps one frame of it for `write`."""

    converter: Converter
    is_mosaic: bool = False  # even if no order is known
    black: float | None = None
    _panels: Callable[[], list[np.ndarray]] | None = field(default=None, init=False)
    _number: int = field(default=1, init=False)

    def picture(self, source: Path, picture: Picture) -> Picture:
        result = self.converter.picture(source, picture)
        self._number = min(len(picture.frames), SHOWN_FRAME)
        self._panels = partial(_developed, picture, result, self._number - 1, self.is_mosaic)
        return result

    def stream(self, stream: Stream, frames: Iterator[VideoFrame]) -> Iterator[VideoFrame]:
        waiting: list[VideoFrame] = []

        def watched() -> Iterator[VideoFrame]:
            for number, frame in enumerate(frames, 1):
                if number <= SHOWN_FRAME:
                    waiting.append(frame)
                yield frame

        for number, result in enumerate(self.converter.stream(stream, watched()), 1):
            if number <= SHOWN_FRAME:
                self._number = number
                self._panels = partial(self._of_stream, stream, waiting.pop(0), result)
            yield result

    def _of_stream(self, stream: Stream, *pair: VideoFrame) -> list[np.ndarray]:
        is_deep_grey = stream.peak > 255 and len(pair[0].planes) == 1
        if stream.limited is not None and not (is_deep_grey or stream.bayer or self.is_mosaic):
            return [developing.from_video(f.planes, stream.peak, stream.limited) for f in pair]
        sensor = Sensor(None if self.black is None else (self.black,) * 4)
        before, after = (Picture.from_pages(f.planes[:1], stream.peak, sensor=sensor) for f in pair)
        return _developed(before, replace(after, bayer=stream.bayer), 0, self.is_mosaic)

    def write(self, path: Path) -> None:
        if self._panels is None:  # the output's reader left before the first frame
            return
        before, after = self._panels()
        removed = before.astype(np.int16) - after
        spread = max(float(np.abs(removed).mean()), _REMOVED_SPREAD / _MOST_GAIN)
        gain = max(1, 2 ** int(np.log2(_REMOVED_SPREAD / spread)))
        panels = {
            "Before" + f" (frame {self._number})" * (self._number > 1): before,
            "After": after,
            "Removed" + f", x{gain}" * (gain > 1): (128 + gain * removed).clip(0, 255).astype("u1"),
        }
        write_picture(path, Picture((side_by_side(panels),), 255))
