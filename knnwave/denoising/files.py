"""Denoising files: what each says of itself, and what its user is told."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path
from typing import TypeVar

import numpy as np

from knnwave.denoising.advice import advice
from knnwave.denoising.frame_config import needs_white, with_white
from knnwave.denoising.frames import UNCHANGED, UNMEASURED, Denoiser, Findings
from knnwave.denoising.saturation import WIDEST_PEAK, WhiteGuess
from knnwave.denoising.stacks import denoise_levels, denoise_values
from knnwave.denoising.stillness import ALONE, STILL, would_gain
from knnwave.denoising.video import denoise_video
from knnwave.files import Picture, Stream, VideoFrame
from knnwave.files.faults import label
from knnwave.golden.configuration.config import Config
from knnwave.support.progress import notify, progress_bar

_Denoiser = TypeVar("_Denoiser", bound=Denoiser)
_CLIPPING_SLACK, _MOST_BEYOND_WHITE = 1.25, 0.01
_LEAST_WHITE = 63
"""A lower one is a float's 1.0, or no level at all."""


def _as_flag(noise: list[tuple[float, ...]]) -> str:
    """σ as --sigma would take it, for each channel."""
    figures = [[f"{sigma:.5g}" for sigma in levels] for levels in noise]
    return " / ".join(",".join(row if len(set(row)) > 1 else row[:1]) for row in figures)


def with_stated_white(denoiser: _Denoiser, picture: Picture) -> _Denoiser:
    """With the white that a sensor's file states, unless the user gave one."""
    white, run = picture.details.sensor.white, denoiser.config.run
    if white is None or run.white is not None or run.range == "limited":
        return denoiser
    if not _LEAST_WHITE <= white <= (WIDEST_PEAK if picture.mapping else picture.peak):
        return denoiser
    # A file of a narrow type is filtered on as few levels as hold its values.
    if picture.mapping and picture.mapping.keeps_values and white > picture.peak:
        return denoiser
    if np.mean(picture.colour_values()[0] > _CLIPPING_SLACK * white) > _MOST_BEYOND_WHITE:
        denoiser.findings.remark(f"it states a white of {white:g}, far under its samples; ignored")
        return denoiser
    return denoiser.changed(white=int(white)).using(white_is_stated=True)


def _noting_white(picture: Picture, findings: Findings) -> Picture:
    """So that a mosaic's new file can state the white that was given or guessed."""
    sensor, mapping = picture.details.sensor, picture.mapping
    in_levels = not mapping or (mapping.keeps_values and mapping.originals[0].dtype.kind != "f")
    if sensor.white or not (findings.first and in_levels):
        return picture
    sensor = replace(sensor, white=findings.first[0].run.white)
    return replace(picture, details=replace(picture.details, sensor=sensor))


def _remark_if_unchanged(findings: Findings) -> None:
    if findings.changed is False:
        findings.remark(f"{UNCHANGED}; if there is noise, give --sigma")


@dataclass
class FileDenoiser:
    """`tell_sigma` prints the noise that is measured in each file's first frame."""

    denoiser: Denoiser
    tell_sigma: bool = False

    def _start(self, bayer: str | None) -> Denoiser:
        self.denoiser.engine.forget()
        denoiser = self.denoiser.using(findings=Findings())
        return denoiser.changed(layout="bayer") if bayer else denoiser

    def _advise(self, findings: Findings) -> None:
        if findings.first and self.denoiser.filter is None:
            config, frame = findings.first
            if frame.shape[2:] == (2,):
                frame = frame[..., [0, 0, 0]]  # 4:2:2 is judged by its luma, as a colour picture
            if better := advice(config, frame):
                findings.remark(better)

    def _advise_on_time(self, findings: Findings) -> None:
        """Once there have been two frames, or there will be no more."""
        if not findings.first or self.denoiser.filter or self.denoiser.engine.name == "board":
            return
        config, first = findings.first
        if findings.second is None:
            if config.build.temporal:
                findings.remark(ALONE)
        elif not config.build.temporal and would_gain(config, first, findings.second):
            findings.remark(STILL)

    def _tell(self, source: Path, findings: Findings, told: set[str]) -> None:
        """Print what has not been `told` yet, so that a long clip's user need not wait for it."""
        lines = [f"{label(source)}: {remark}" for remark in findings.remarks]
        if findings.unmeasured:
            lines.append(f"{label(source)}: {UNMEASURED}; give --sigma")
        if self.tell_sigma and findings.noise:
            lines.insert(0, f"Measured sigma: {_as_flag(findings.noise)}")
        if self.tell_sigma and findings.profiles:
            lines.insert(0, f"Measured profile: {_as_flag(findings.profiles)}")
        for line in lines:
            if line not in told:
                notify(line)
        told.update(lines)

    def picture(self, source: Path, picture: Picture) -> Picture:
        denoiser, mapping = with_stated_white(self._start(picture.bayer), picture), picture.mapping
        if mapping is None:
            results = denoise_levels(denoiser, picture.frames, picture.peak)
        else:
            results = denoise_values(denoiser, picture.colour_values(), mapping.inverted)
        frames = []
        with progress_bar(source.name, len(picture.frames)) as advance:
            for frame in results:
                frames.append(frame)
                advance(1)
        self._advise(denoiser.findings)
        _remark_if_unchanged(denoiser.findings)
        self._advise_on_time(denoiser.findings)
        self._tell(source, denoiser.findings, set())
        result = picture.with_colour_values(frames) if mapping else picture.with_frames(frames)
        return _noting_white(result, denoiser.findings)

    def stream(self, stream: Stream, frames: Iterator[VideoFrame]) -> Iterator[VideoFrame]:
        denoiser = self._start(stream.bayer)
        build, findings = denoiser.config.build, denoiser.findings
        follows_tags, told = denoiser.config.run.follow_tags, set[str]()
        if stream.limited and denoiser.config.run.range is None:
            if follows_tags:
                denoiser = denoiser.changed(range="limited")
            else:
                findings.remark("its tag for limited range is ignored; add --follow-tags")
        if stream.limited is not None and denoiser.config.run.range == "limited":
            denoiser = denoiser.changed(bits=max(build.bits, stream.peak.bit_length()))
        for index, (frame, config) in enumerate(_with_whites(denoiser.config, stream, frames)):
            if frame.interlaced and not follows_tags:
                findings.remark("its interlaced frames are filtered whole; add --follow-tags")
            planes = denoise_video(
                denoiser.using(config=config),
                frame.planes,
                stream.peak,
                interlaced=frame.interlaced and follows_tags,
            )
            if not index:
                self._advise(findings)
            if index == 1:
                self._advise_on_time(findings)
            self._tell(stream.source, findings, told)
            yield replace(frame, planes=planes)
        _remark_if_unchanged(findings)
        self._tell(stream.source, findings, told)


def _with_whites(
    config: Config, stream: Stream, frames: Iterator[VideoFrame]
) -> Iterator[tuple[VideoFrame, Config]]:
    """A file has one white. A pipe cannot be read twice, so it is judged by its frames so far."""
    guess = WhiteGuess()

    def judged(seen: Iterable[VideoFrame]) -> Config:
        for frame in seen:
            guess.add(*frame.planes)
        return with_white(config, guess)

    if not needs_white(config, stream.peak):
        return zip(frames, repeat(config))
    if stream.again is not None:
        return zip(frames, repeat(judged(stream.again())))
    return ((frame, judged([frame])) for frame in frames)
