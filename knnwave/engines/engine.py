"""What runs the core: the model, simulated hardware, or a board. All give the same pixels."""

from collections.abc import Hashable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.configuration.fields import domains
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel, filter_plane
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from knnwave.engines.board import BoardEngine
    from knnwave.sim.simulators.backend import Backend

ENGINES = ("model", "rtl", "board")
_FEW_PIXELS = 128 * 128
"""So small a frame does not repay an optimised simulation, which takes far longer to compile."""


def fitted_build(build: Build, width: int, height: int) -> Build:
    """`build`, with longer lines or more of them if the frame needs that."""
    if min(width, height) < MIN_SIZE:
        raise InputError(
            f"{width}x{height} is under the hardware's minimum of {MIN_SIZE}x{MIN_SIZE};"
            " the model takes any size"
        )
    sizes = {}
    for name, size in [("max_width", width), ("max_height", height)]:
        most = int(domains(Build)[name].limits[1])
        if size > most:
            raise InputError(
                f"{width}x{height} is over the hardware's {name} of {most}; use the model"
            )
        # Powers of two, so that pictures of like size share one cached simulation.
        if size > getattr(build, name):
            sizes[name] = min(1 << (size - 1).bit_length(), most)
    return replace(build, **sizes)  # type: ignore[arg-type]


class Engine(ExitStack):
    """Filters one frame at a time, with fixed settings. `cycles` adds up the simulated clocks.

    A temporal build keeps a core running for each `track`, such as one plane of one field.
    """

    def __init__(
        self, name: str = "model", port: str | None = None, baud: int | None = None
    ) -> None:
        super().__init__()
        if name not in ENGINES:
            raise unknown_name("engine", name, ENGINES)
        if name == "board" and port is None:
            raise InputError("the board engine needs its serial port; add --port PORT")
        if name != "board" and (port is not None or baud is not None):
            raise InputError("--port and --baud belong to a board; add --engine board")
        self.name, self._port, self._baud = name, port, baud
        self._board: tuple[Build, BoardEngine] | None = None
        self._models: dict[Hashable, CoreModel] = {}
        self._simulations: dict[Hashable, Backend] = {}
        self.cycles = 0
        self.simulator = ""

    def forget(self) -> None:
        """End every track, so that the next frame has no history."""
        if self._simulations:
            self.close()
        self._models, self._simulations = {}, {}

    def filter(
        self,
        build: Build,
        settings: Settings,
        frame: Array,
        missing: Array | None,
        track: Hashable = (),
    ) -> Array:
        """`frame` is (height, width), or (height, width, channels) for a colour build."""
        if self.name == "model" and build.temporal:
            if (track, build) not in self._models:
                self._models[track, build] = CoreModel(build, tunes=False)
            return self._models[track, build].process(settings, frame, missing).output
        if self.name == "model":
            return filter_plane(build, settings, frame, missing).output
        build = fitted_build(build, settings.width, settings.height)
        if self.name == "board":
            return self._send(build, settings, frame, missing).astype(frame.dtype)
        return self._simulate(build, settings, frame, missing, track).astype(frame.dtype)

    def _simulate(
        self, build: Build, settings: Settings, frame: Array, missing: Array | None, track: Hashable
    ) -> Array:
        from knnwave.sim.simulators.simulation import Frame, filter_frames, open_backend

        core = self._simulations.get((track, build))
        with ExitStack() as this_frame:
            if core is None:
                core = open_backend(build, quick=settings.width * settings.height <= _FEW_PIXELS)
                (self if build.temporal else this_frame).enter_context(closing(core))
            if build.temporal:
                self._simulations[track, build] = core
            (result,), recording = filter_frames(build, [Frame(settings, frame, missing)], core)
        self.cycles += recording.total_cycles
        self.simulator = recording.simulator
        return result

    def _send(self, build: Build, settings: Settings, frame: Array, missing: Array | None) -> Array:
        from knnwave.engines.board import BoardEngine

        if self._board is None or self._board[0] != build:
            self.close()
            self._board = None
            self._board = build, self.enter_context(BoardEngine(str(self._port), build, self._baud))
        return self._board[1].filter(settings, frame, missing)
