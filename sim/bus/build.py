"""Exported Verilog, compiled by Verilator into a cached program that loads cocotb."""

from importlib import metadata
from pathlib import Path

from cocotb_tools import config as cocotb_paths

from knnwave.sim.simulators.toolchain import (
    find_verilator,
    run_compiler,
    run_verilator,
    tools_key,
    trace_options,
)
from knnwave.support.cache import cached_folder, digest
from knnwave.support.errors import ToolError
from knnwave.support.progress import notify

_PROGRAM = "bench"
_LEAST_VERILATOR = "5.036"
# cocotb's own runner makes every signal public, which keeps Verilator from optimising any.
_PORTS = ["aclk", "aresetn", "s_axi*", "m_axi*", "irq", "cfg_*", "stat_*", "clear_errors"]
_COUNTERS = ["status_frames", "status_impulses"]
"""Of the core inside. No simulation is long enough to fill them, so a scenario does."""


def _runtime(trace: bool) -> Path:
    def build(folder: Path) -> None:
        sources = ["verilated", "verilated_threads", "verilated_vpi", "verilated_dpi"]
        sources += ["verilated_vcd_c"] * trace
        (folder / "all.cpp").write_text("".join(f'#include "{name}.cpp"\n' for name in sources))
        run_compiler(folder, "runtime.o", "-O1", "-DVM_VPI=1", "-c", "all.cpp")

    key = digest(tools_key(), str(trace))
    return cached_folder("verilator-vpi-runtime", key, build) / "runtime.o"


def bench_program(verilog: str, top: str, *, trace: bool = False) -> Path:
    """With `trace`, the program takes `--trace --trace-file FILE`."""
    if (version := find_verilator().version) < _LEAST_VERILATOR:
        raise ToolError(
            f"cocotb needs Verilator {_LEAST_VERILATOR} or later, and this one is {version};"
            " install a newer one"
        )
    libraries = cocotb_paths.libs_dir

    def build(folder: Path) -> None:
        notify("Compiling the exported Verilog for cocotb. It is cached for later runs.")
        (folder / "design.v").write_text(verilog)
        reached = [(top, port) for port in _PORTS] + [("*core", name) for name in _COUNTERS]
        public = "".join(f'public_flat_rw -module "{own}" -var "{n}"\n' for own, n in reached)
        (folder / "ports.vlt").write_text(f"`verilator_config\n{public}")
        run_verilator(
            folder,
            *["--cc", "--vpi", "--prefix", "Vtop", "--top-module", top, "--Mdir", ".", "-O3"],
            *["--timescale", "1ns/1ns", "--no-timing", "-Wno-fatal", *trace_options(trace)],
            *["ports.vlt", "design.v"],
        )
        main = cocotb_paths.share_dir / "lib" / "verilator" / "verilator.cpp"
        (folder / "main.cpp").write_bytes(main.read_bytes())
        sources = [*sorted(path.name for path in folder.glob("Vtop*.cpp")), "main.cpp"]
        (folder / "all.cpp").write_text("".join(f'#include "{name}"\n' for name in sources))
        link = [f"-Wl,-rpath,{libraries}", f"-L{libraries}", "-lcocotbvpi_verilator"]
        flags = ["-O0", "-DVM_TRACE=1"] if trace else ["-O1"]
        run_compiler(folder, _PROGRAM, *flags, "-DVM_VPI=1", "all.cpp", _runtime(trace), *link)

    cocotb = f"{metadata.version('cocotb')} {libraries}"
    key = digest(verilog, top, str(trace), tools_key(), cocotb, Path(__file__).read_bytes())
    return cached_folder("cocotb", key, build) / _PROGRAM
