"""Frames on Verilator: the harness compiled into a cached shared library."""

import ctypes
import os
from collections.abc import Sequence
from functools import cache
from importlib import resources
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.hdl.digest import design_digest
from knnwave.sim.simulators.backend import Tape
from knnwave.sim.simulators.harness import TOP, Harness
from knnwave.sim.simulators.toolchain import run_compiler, run_verilator, tools_key, trace_options
from knnwave.support.cache import cached_folder, digest
from knnwave.support.progress import notify
from knnwave.support.verilog import to_verilog

_PORT_BYTES = 256
_DRIVER = "simulators/driver.cpp"
LIBRARY = "simulation.so"


def _runtime(trace: bool) -> Path:
    """Verilator's own library, which every design shares."""

    def build(folder: Path) -> None:
        sources = ["verilated", "verilated_threads", *["verilated_vcd_c"] * trace]
        (folder / "all.cpp").write_text("".join(f'#include "{name}.cpp"\n' for name in sources))
        run_compiler(folder, "runtime.o", "-O1", "-c", "all.cpp")

    return cached_folder("verilator-runtime", digest(tools_key(), str(trace)), build) / "runtime.o"


def _precompiled_header() -> Path:
    """Reading Verilator's headers is half of an unoptimised build's time in the compiler."""

    def build(folder: Path) -> None:
        (folder / "common.h").write_text('#include "verilated.h"\n')
        run_compiler(folder, "common.h.gch", *_code_flags(0, False), "-xc++-header", "common.h")

    return cached_folder("verilator-header", tools_key(), build) / "common.h"


def _code_flags(effort: int, trace: bool) -> list[str]:
    return [f"-O{effort}", f"-DVM_TRACE={int(trace)}"]


def compile_library(
    folder: Path,
    verilog: str,
    *,
    trace: bool = False,
    effort: int = 1,
    top: str = TOP,
    driver: str = _DRIVER,
    options: Sequence[str] = (),
) -> Path:
    """Build a library in `folder` from any Verilog whose top is the harness, a netlist too.

    `effort` is the C++ optimisation level: 0 is the quickest to build. Another `top` needs a
    `driver` of its own, a C++ file in this package, which may include the usual one. `options`
    go to Verilator.
    """
    (folder / "design.v").write_text(verilog)
    (folder / "driver.cpp").write_text(driver_source())
    run_verilator(
        folder,
        *["--cc", "--prefix", "Vtop", "--top-module", top, "--Mdir", ".", "-O3"],
        *["--x-assign", "fast", "--x-initial", "unique", "--no-timing", "--no-assert"],
        *["-Wno-fatal", "-Wno-lint", "-Wno-style", *trace_options(trace), *options],
        "design.v",
    )
    # One translation unit reads Verilator's headers once, which is most of a small build's time.
    generated = "".join(f'#include "{path.name}"\n' for path in sorted(folder.glob("Vtop*.cpp")))
    (folder / "all.cpp").write_text(generated + driver_source(driver))
    header = [] if effort or trace else ["-include", str(_precompiled_header())]
    flags = [*_code_flags(effort, trace), *header, "-shared"]
    run_compiler(folder, LIBRARY, *flags, "all.cpp", _runtime(trace))
    return folder / LIBRARY


def driver_source(name: str = _DRIVER) -> str:
    """As one text, so that a compile is cached by all that goes into it."""
    here = resources.files("knnwave.sim")
    ram = here.joinpath("simulators/ram.h").read_text()
    return here.joinpath(name).read_text().replace('#include "ram.h"\n', ram)


def cached_library(
    verilog: str, *, trace: bool = False, effort: int = 1, top: str = TOP, driver: str = _DRIVER
) -> Path:
    """As `compile_library`, but kept by the text: an edit that changes no Verilog costs nothing."""

    def make(folder: Path) -> None:
        notify(
            "Compiling the hardware simulation. It is cached for later runs;"
            " the very first can take a minute."
        )
        compile_library(folder, verilog, trace=trace, effort=effort, top=top, driver=driver)

    drivers = driver_source(), driver_source(driver)
    key = digest(verilog, *drivers, tools_key(), f"{top} {trace} {effort}")
    return cached_folder("verilator", key, make) / LIBRARY


@cache
def harness_library(build: Build, *, trace: bool = False, quick: bool = False) -> Path:
    """A `quick` build is ready three times sooner, and runs several times slower.

    Nothing in it has an initial value, so give its `VerilatorBackend` a seed.
    """
    effort = 0 if trace or quick else 2

    def elaborate(folder: Path) -> None:
        verilog = to_verilog(Harness(build), TOP, reset=False, initial_values=False)
        (folder / "design.v").write_text(verilog)

    here = resources.files("knnwave.sim.simulators")
    sources = [here.joinpath(name).read_text() for name in ("harness.py", "memory.py")]
    folder = cached_folder("harness", digest(design_digest(build), *sources), elaborate)
    return cached_library((folder / "design.v").read_text(), trace=trace, effort=effort)


class VerilatorBackend:
    """With a `seed`, registers and memories that have no initial value start as junk, and a reset
    comes first."""

    name = "Verilator"

    def __init__(self, library: Path, waveform: Path | None = None, seed: int = 0) -> None:
        self._library = ctypes.CDLL(str(library))
        self._library.knnwave_open.restype = ctypes.c_void_p
        handle = self._library.knnwave_open(os.fsencode(waveform or ""), seed)
        self._handle = ctypes.c_void_p(handle)

    def set_settings(self, settings: int) -> None:
        self._library.knnwave_set_settings(self._handle, settings.to_bytes(_PORT_BYTES, "little"))

    def advance(self, tape: Tape, cycles: int) -> None:
        self._library.knnwave_advance(self._handle, ctypes.byref(tape), ctypes.c_int64(cycles))

    def status(self) -> int:
        buffer = ctypes.create_string_buffer(_PORT_BYTES)
        self._library.knnwave_get_status(self._handle, buffer)
        return int.from_bytes(buffer.raw, "little")

    def errors(self) -> int:
        return int(self._library.knnwave_errors(self._handle))

    def close(self) -> None:
        self._library.knnwave_close(self._handle)
