"""What a frame simulator must do, and the record that it keeps. `driver.cpp` mirrors `Tape`."""

import ctypes
from typing import Protocol

import numpy as np

from knnwave.hdl.stimulus.camera import FIFO_BEATS
from knnwave.sim.simulators.harness import TRACKS

CUE_BEAT, CUE_BLOCKED = 1, 2

_PerStage = ctypes.c_int64 * TRACKS
_Pointers = ctypes.c_void_p * TRACKS


class Tape(ctypes.Structure):
    """The beats to send, and the first `due` seen at the output and at so many `probes`.
    Each has its cycle.

    What an inner stage gave of a frame that it never `finished` is forgotten.

    The source idles, and the sink stalls, when a pseudo-random byte is under `idle` or `stall`.
    With `cues`, a byte for each cycle, the source is a camera instead. It puts a beat in a FIFO on
    each `CUE_BEAT`, if there is room, and the sink stalls on each `CUE_BLOCKED`.
    """

    _fields_ = (
        ("source", ctypes.c_void_p),
        ("sent", ctypes.c_int64),
        ("send_until", ctypes.c_int64),
        ("words_at", _Pointers),
        ("cycles_at", _Pointers),
        ("capacity", _PerStage),
        ("count", _PerStage),
        ("flushing", _PerStage),
        ("finished", _PerStage),
        ("cycle", ctypes.c_int64),
        ("first_sent_cycle", ctypes.c_int64),
        ("random", ctypes.c_uint64),
        ("idle", ctypes.c_int64),
        ("stall", ctypes.c_int64),
        ("offering", ctypes.c_int64),
        ("cues", ctypes.c_char_p),
        ("cue_count", ctypes.c_int64),
        ("fifo", ctypes.c_int64 * FIFO_BEATS),
        ("written", ctypes.c_int64),
        ("taken", ctypes.c_int64),
        ("resetting", ctypes.c_int64),
    )

    def __init__(
        self,
        beats: np.ndarray,
        due: int,
        *,
        probes: int,
        idle: float,
        stall: float,
        seed: int,
        cues: bytes = b"",
    ) -> None:
        sizes = [due * (track < probes or track == TRACKS - 1) for track in range(TRACKS)]
        self.beats = np.ascontiguousarray(beats)
        self.words = [np.zeros((size, *beats.shape[1:]), beats.dtype) for size in sizes]
        self.cue_bytes = cues
        self.cycles = [np.zeros(size, np.int64) for size in sizes]
        super().__init__(
            source=self.beats.ctypes.data,
            words_at=_Pointers(*(array.ctypes.data for array in self.words)),
            cycles_at=_Pointers(*(array.ctypes.data for array in self.cycles)),
            capacity=_PerStage(*sizes),
            random=seed,
            idle=round(idle * 256),
            stall=round(stall * 256),
            cues=cues,
            cue_count=len(cues),
        )


class Backend(Protocol):
    """A simulated `Harness`, just out of reset."""

    name: str

    def set_settings(self, settings: int) -> None: ...

    def advance(self, tape: Tape, cycles: int) -> None:
        """Run for `cycles`, or until the tape's last allowed beat has just been sent."""

    def status(self) -> int: ...

    def errors(self) -> int: ...

    def close(self) -> None: ...
