"""Frames on Amaranth's own simulator: a thousand times slower, but it needs no compiler."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.sim import Simulator

from knnwave.golden.configuration.config import Build
from knnwave.hdl.stimulus.camera import FIFO_BEATS
from knnwave.sim.simulators.backend import CUE_BEAT, CUE_BLOCKED, Tape
from knnwave.sim.simulators.harness import TRACKS, Harness

# Short runs keep the progress bar moving.
_LONGEST_RUN = 256


class AmaranthBackend:
    """Does what `driver.cpp` does, cycle for cycle."""

    name = "Amaranth's simulator"

    def __init__(self, build: Build, waveform: Path | None = None) -> None:
        self._top = Harness(build)
        self._settings = self._status = self._errors = self._cycles_left = 0
        self._simulator = Simulator(self._top)
        self._simulator.add_clock(1e-8)
        self._simulator.add_testbench(self._drive)
        self._open_files = ExitStack()
        if waveform is not None:
            self._open_files.enter_context(self._simulator.write_vcd(str(waveform)))

    async def _drive(self, context: Any) -> None:
        top = self._top
        stages = [getattr(top, f"stage_{index}") for index in range(TRACKS)]
        size = len(top.i_data) // 8
        ram: dict[int, int] = {}
        while True:
            tape = self._tape
            if top.memory:
                if context.get(top.ram_writes):
                    ram[context.get(top.ram_write_at)] = context.get(top.ram_written)
                context.set(top.ram_read, ram.get(context.get(top.ram_read_at), 0))
            tape.random = (tape.random * 6364136223846793005 + 1442695040888963407) % 2**64
            camera = tape.cue_count > 0
            cue = tape.cue_bytes[tape.cycle] if tape.cycle < tape.cue_count else 0
            if camera:
                tape.offering = tape.taken < tape.written
            elif tape.sent < tape.send_until and tape.random >> 56 >= tape.idle:
                tape.offering = 1
            offered = tape.fifo[tape.taken % FIFO_BEATS] if camera else tape.sent
            context.set(top.settings, self._settings)
            context.set(top.i_valid, tape.offering)
            context.set(top.reset, tape.resetting)
            junk = bytes([tape.random >> 40 & 255]) * size
            beat = tape.beats[offered].tobytes() if tape.offering else junk
            context.set(top.i_data, int.from_bytes(beat, "little"))
            context.set(
                top.o_ready, tape.random >> 48 & 255 >= tape.stall and not cue & CUE_BLOCKED
            )
            watched = [top.i_ready, top.seen, top.frame_end, top.frame_done, *stages]
            _, _, ready, seen, frame_end, frame_done, *words = await context.tick().sample(*watched)

            for stage, word in enumerate(words):
                if frame_done >> stage & 1:
                    if tape.flushing[stage]:
                        tape.finished[stage] = tape.count[stage]
                    tape.count[stage], tape.flushing[stage] = tape.finished[stage], 0
                elif seen >> stage & 1 and not tape.flushing[stage]:
                    if (index := tape.count[stage]) < tape.capacity[stage]:
                        row = np.frombuffer(word.to_bytes(size, "little"), tape.beats.dtype)
                        tape.words[stage][index], tape.cycles[stage][index] = row, tape.cycle
                    tape.count[stage] += 1
                    tape.flushing[stage] = frame_end >> stage & 1
            self._cycles_left -= 1
            if cue & CUE_BEAT and tape.written - tape.taken < FIFO_BEATS:
                tape.fifo[tape.written % FIFO_BEATS] = tape.sent
                tape.written += 1
            if accepted := tape.offering and ready:
                if tape.taken == 0:
                    tape.first_sent_cycle = tape.cycle
                tape.offering, tape.taken = 0, tape.taken + 1
            if cue & CUE_BEAT if camera else accepted:
                tape.sent += 1
                if tape.sent == tape.send_until:
                    self._cycles_left = 0
            tape.cycle += 1
            self._status, self._errors = context.get(top.status), context.get(top.errors)
            # Lets `advance` return before the next cycle's inputs are chosen.
            await context.delay(1e-9)

    def set_settings(self, settings: int) -> None:
        self._settings = settings

    def advance(self, tape: Tape, cycles: int) -> None:
        self._tape, self._cycles_left = tape, min(cycles, _LONGEST_RUN)
        while self._cycles_left:
            self._simulator.advance()

    def status(self) -> int:
        return self._status

    def errors(self) -> int:
        return self._errors

    def close(self) -> None:
        self._open_files.close()
