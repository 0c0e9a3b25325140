"""What runs the core: the model, simulated hardware, or a board. All give the same pixels."""

from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.configuration.fields import domains
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import filter_plane
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from knnwave.engines.board import BoardEngine

ENGINES = ("model", "rtl", "board")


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
    """Filters one frame at a time, with fixed settings. `cycles` adds up the simulated clocks."""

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
        self.cycles = 0
        self.simulator = ""

    def filter(
        self, build: Build, settings: Settings, frame: Array, missing: Array | None
    ) -> Array:
        """`frame` is (height, width), or (height, width, channels) for a colour build."""
        if self.name == "model":
            return filter_plane(build, settings, frame, missing).output
        build = fitted_build(build, settings.width, settings.height)
        run = self._simulate if self.name == "rtl" else self._send
        return run(build, settings, frame, missing).astype(frame.dtype)

    def _simulate(
        self, build: Build, settings: Settings, frame: Array, missing: Array | None
    ) -> Array:
        from knnwave.sim.simulators.simulation import Frame, filter_frames

        (result,), recording = filter_frames(build, [Frame(settings, frame, missing)])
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
