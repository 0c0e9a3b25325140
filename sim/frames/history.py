"""What history the frame memory owes each frame, after faults of the stream and its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.memory import History, remembering_stage
from knnwave.golden.model.windows import Array
from knnwave.sim.simulators.simulation import Frame


def forget(model: CoreModel) -> None:
    if model.memory:
        model.memory.history = None


def recall_only(model: CoreModel, beats: int) -> None:
    """The next frame has history in so many of its first beats."""
    if model.memory and (history := model.memory.history):
        build, (height, width) = model.build, history.known.shape
        starts = np.arange(height)[:, np.newaxis] * build.beats(width)
        place = starts + np.arange(width) // build.pixels_per_clock
        model.memory.history = replace(history, known=history.known & (place < beats))


def prepare(model: CoreModel, frame: Frame) -> None:
    """Frames that were dropped, and stray pixels, break the chain. One that is cut short has the
    history of the rows that it has."""
    if not frame.pixels.size or (frame.fault and frame.fault.error == "sof_late"):
        forget(model)
    elif model.memory and (history := model.memory.history):
        rows, settings = len(frame.pixels), frame.settings
        fits = history.known.shape == (settings.height, settings.width)
        model.memory.history = History(history.state[:rows], history.known[:rows]) if fits else None


def errors_due(frame: Frame) -> set[str]:
    """A frame's troubles are chosen to bite, unless the core waits for the memory."""
    waits = frame.settings.others.get("memory_wait")
    kinds = {trouble.split()[0] for trouble in frame.memory.troubles} - {waits and "stops"}
    return {{"stops": "memory_late", "fails": "memory_fault"}[kind] for kind in kinds}


def overruns(build: Build, frame: Frame) -> bool:
    settings = frame.settings
    pages = settings.others.get("memory_pages")
    if pages is None or not frame.pixels.size:
        return False
    return remembering_stage(build).pages(settings.width, len(frame.pixels)) > pages


def excused(frames: Sequence[Frame]) -> list[bool]:
    """An error of the memory's may cost the history of its own frame and the next, and no more."""
    troubled = [bool(errors_due(frame)) for frame in frames]
    return [this or last for this, last in zip(troubled, [False, *troubled], strict=False)]


class Guesses:
    """Follows a camera with fixed settings, whose faults leave it open which frames were whole."""

    def __init__(self, build: Build) -> None:
        self._model = CoreModel(build)
        self._histories: list[History | None] = [None]
        self._troubled = False

    def outcomes(
        self, settings: Settings, pixels: Array, missing: Array | None
    ) -> list[tuple[Array, History | None]]:
        """Each output that a whole frame may have, with the history that it then leaves."""
        model, found = self._model, []
        for history in self._histories:
            if model.memory:
                model.memory.history = history
            output = model.process(settings, pixels, missing).output
            found.append((output, model.memory.history if model.memory else None))
        return found

    def maybe_spoilt(self, settings: Settings, pixels: Array, missing: Array | None) -> None:
        whole = self._model.memory and pixels.shape[:2] == (settings.height, settings.width)
        outcomes = self.outcomes(settings, pixels, missing) if whole else []
        self._histories = [None, *(history for _, history in outcomes)]
        self._troubled = True

    def came_out(self, history: History | None) -> None:
        """A frame whose start made the core give one up leaves nothing."""
        self._histories = [history, *[None] * self._troubled]
        self._troubled = False
