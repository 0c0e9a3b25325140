"""The presets on a clip with added noise, beside ffmpeg's denoisers at their best settings."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.quality import SELF_TUNED
from knnwave.denoising.frames import Denoiser
from knnwave.denoising.video import denoise_video
from knnwave.files.y4m import VideoHeader, read_header, video_frames
from knnwave.golden.configuration.config import Config
from knnwave.golden.metrics import psnr
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.support.errors import InputError
from knnwave.support.process import find_tool, run_tool

_MOST_FRAMES = 16
_SIGMA, _IMPULSES = 10, 0.1
_BLACK, _WHITES = 16, (235, 240, 240)
# Each {} is a strength that is searched for. hqdn3d takes 0 to mean its default.
_FILTERS = {
    "hqdn3d, in space": "hqdn3d={0}:{0}:0.001:0.001",
    "hqdn3d, in space and time": "hqdn3d={0}:{0}:{1}:{1}",
    "nlmeans": "nlmeans=s={0}:p=5:r=7",
    "fftdnoiz, in space": "fftdnoiz=sigma={0}:block=16:overlap=0.75",
    "fftdnoiz, in space and time": "fftdnoiz=sigma={0}:block=16:overlap=0.75:prev=1:next=1",
}
_STRENGTHS = [round(1.2**power, 2) for power in range(26)]


@dataclass(frozen=True)
class Clip:
    header: VideoHeader
    frames: list[list[Array]]

    def to_bytes(self) -> bytes:
        frames = (b"FRAME\n" + b"".join(map(np.ndarray.tobytes, planes)) for planes in self.frames)
        return self.header.line + b"".join(frames)

    def psnr(self, other: "Clip") -> float:
        """The mean of the frames', each over all its samples."""
        return fmean(
            psnr(np.concatenate(own, axis=None), np.concatenate(others, axis=None))
            for own, others in zip(self.frames, other.frames, strict=True)
        )


def read_clip(path: Path, most: int = _MOST_FRAMES) -> Clip:
    """Its first frames."""
    with path.open("rb") as file:
        is_y4m = file.peek().startswith(b"YUV4MPEG2 ")
        header = read_header(file) if is_y4m else None
        if header is None or header.peak != 255 or len(header.shapes) != 3:
            raise InputError(
                f"{path} is not 8-bit colour Y4M; convert it (ffmpeg -pix_fmt yuv420p)"
            )
        frames = [x.planes for x in itertools.islice(video_frames(file, header), most)]
    if not frames:
        raise InputError(f"{path} has no frames")
    return Clip(header, frames)


def _corrupted(clip: Clip, sigma: float, impulses: float) -> Clip:
    """Kept within the clip's range, even with no noise."""
    seeds = itertools.count()

    def spoilt(plane: Array, white: int) -> Array:
        black, white = (_BLACK, white) if clip.header.limited else (0, 255)
        levels, peak = plane.clip(black, white) - black, white - black
        return corrupt(levels, sigma=sigma, impulses=impulses, peak=peak, seed=next(seeds)) + black

    return replace(clip, frames=[list(map(spoilt, planes, _WHITES)) for planes in clip.frames])


def _through_ffmpeg(clip: Clip, graph: str) -> Clip:
    ffmpeg = find_tool("ffmpeg", "install it, or leave the clips out")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in.y4m").write_bytes(clip.to_bytes())
        run_tool(
            [ffmpeg, "-filter_threads", "1", "-i", "in.y4m", "-vf", graph, "out.y4m"],
            folder,
            "ffmpeg.log",
        )
        return read_clip(folder / "out.y4m", len(clip.frames))


def best_of(noisy: Clip, template: str, score: Callable[[Clip], float]) -> float:
    """Climbs `_STRENGTHS`, one strength at a time, until no neighbouring setting does better."""
    most = 30 if "nlmeans" in template else 70 if "atadenoise" in template else 100
    strengths = [strength for strength in _STRENGTHS if strength <= most]
    scores: dict[tuple[int, ...], float] = {}
    place = (len(strengths) * 2 // 3,) * (1 + ("{1}" in template))
    while True:
        for axis, step in itertools.product(range(len(place)), (0, -1, 1)):
            near = (*place[:axis], place[axis] + step, *place[axis + 1 :])
            if near not in scores and 0 <= near[axis] < len(strengths):
                graph = template.format(*(strengths[index] for index in near))
                scores[near] = score(_through_ffmpeg(noisy, graph))
        if (best := max(scores, key=scores.__getitem__)) == place:
            return scores[place]
        place = best


def clip_quality(clip: Clip) -> Iterator[Figure]:
    """Among impulses, ffmpeg's median goes before each of its denoisers."""
    clean, span = _corrupted(clip, 0, 0), "limited" if clip.header.limited else "full"
    for impulses in (0, _IMPULSES):
        noisy, noise = _corrupted(clean, _SIGMA, impulses), f"{_SIGMA}/{impulses:.0%}"
        yield Figure(f"clip, {noise}, before", clean.psnr(noisy), "dB")
        for preset in SELF_TUNED:
            denoiser = Denoiser(Config.preset(preset, range=span))
            frames = [denoise_video(denoiser, planes, 255) for planes in noisy.frames]
            yield Figure(
                f"{preset}, clip, {noise}", clean.psnr(replace(noisy, frames=frames)), "dB"
            )
        given = _through_ffmpeg(noisy, "median") if impulses else noisy
        for name, template in _FILTERS.items():
            yield Figure(f"{name}, clip, {noise}", best_of(given, template, clean.psnr), "dB")
