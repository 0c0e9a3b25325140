"""Yosys and nextpnr. Each run is cached by what it reads and by the tool's version."""

import json
import re
import shutil
import tempfile
from functools import cache
from importlib import metadata
from inspect import getsource
from pathlib import Path
from typing import Any

from knnwave.support.cache import cached_folder, digest
from knnwave.support.eda import eda_tool, nextpnr_for
from knnwave.support.errors import CheckError, ToolError
from knnwave.support.process import run_tool
from knnwave.synth import ram_registers
from knnwave.synth.cost.devices import Device
from knnwave.synth.cost.harness import CLOCK, TOP
from knnwave.synth.flow import PLACE_OPTIONS, synthesis_command

NETLIST = "netlist.json"
PACKED = "packed.json"
REPORT = "report.json"

_PINS = "pins.cst"
_NO_ROOM = re.compile(r"ERROR: ((?:Unable to (?:place|find)|Failed to (?:route|expand)).*)", re.I)


@cache
def tool_version(name: str) -> str:
    if name == "gowin_pack":  # which has no option to say
        try:
            return metadata.version("apycula")
        except metadata.PackageNotFoundError:
            return eda_tool(name)
    with tempfile.TemporaryDirectory() as folder:
        run_tool([eda_tool(name), "-V"], Path(folder), "version.log")
        text = Path(folder, "version.log").read_text(errors="replace")
    found = re.search(r"^Yosys (.+)|\(Version (?:nextpnr-)?(.+)\)", text, re.M)
    if found is None:
        raise ToolError(f"{name} -V printed no version; check that {eda_tool(name)} is {name}")
    return (found[1] or found[2]).split(",")[0].replace(" (git sha1 ", "+").rstrip(")")


def tool_versions(device: Device) -> dict[str, str]:
    names = ["yosys", nextpnr_for(device.family)] if device.nextpnr else ["yosys"]
    return {name: tool_version(name) for name in names}


def read_json(path: Path, *keys: str) -> Any:
    """The part of a tool's file that `keys` lead to."""
    try:
        found = json.loads(path.read_text())
        for key in keys:
            found = found[key]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ToolError(f"cannot read {path} ({error!r}); delete its folder and retry") from error
    return found


def synthesise(verilog: str, family: str) -> Path:
    """The folder that holds the mapped `NETLIST`, whose only port is the clock.

    The other ports go once Yosys is done, when nothing more is optimised away. So the port
    registers take no pins, and a design is priced the same way in the smallest package.
    """
    pad = f" iopadmap -inpad IBUF O:I {TOP};" * (family == "gowin")
    script = (
        f"read_verilog design.v; {synthesis_command(family, TOP)};"
        f" delete -port {TOP}/x:* {TOP}/w:{CLOCK} %d;{pad} write_json {NETLIST}"
    )

    def build(folder: Path) -> None:
        (folder / "design.v").write_text(verilog)
        run_tool([eda_tool("yosys"), "-p", script], folder, "yosys.log")
        if family == "ecp5":
            ram_registers.rewrite_netlist(folder / NETLIST)

    key = digest(verilog, script, getsource(ram_registers), tool_version("yosys"))
    return cached_folder("cost-yosys", key, build)


def _nextpnr(synthesis: Path, device: Device, mhz: float | None, *more: str) -> Path:
    tool, aim = nextpnr_for(device.family), f"{mhz or device.target_mhz:g}"
    options = [*device.nextpnr.split(), "--freq", aim, "--timing-allow-fail"]
    options += ["--json", NETLIST, "--report", REPORT, *more]
    options += ["--vopt", f"cst={_PINS}"] * bool(device.clock_pin)

    def build(folder: Path) -> None:
        shutil.copyfile(synthesis / NETLIST, folder / NETLIST)
        if device.clock_pin:
            (folder / _PINS).write_text(f'IO_LOC "{CLOCK}" {device.clock_pin};\n')
        try:
            run_tool([eda_tool(tool), *options], folder, "nextpnr.log")
        except ToolError as error:
            log = folder / "nextpnr.log"
            if log.exists() and (cause := _NO_ROOM.search(log.read_text(errors="replace"))):
                raise CheckError(
                    f"the design is too dense to place and route on {device.name}; choose a larger"
                    f" device or a smaller build ({cause[1]}; see {log})"
                ) from error
            raise
        finally:
            (folder / NETLIST).unlink()

    key = digest(synthesis.name, tool, tool_version(tool), *options)
    return cached_folder("cost-nextpnr", key, build)


def pack(synthesis: Path, device: Device) -> Path:
    """The folder that holds the `PACKED` netlist and its `REPORT`. Nothing is placed."""
    return _nextpnr(synthesis, device, None, "--pack-only", "--write", PACKED)


def route(synthesis: Path, device: Device, seed: int, mhz: float | None = None) -> Path:
    """The folder that holds one seed's `REPORT`. nextpnr aims at `mhz`, or the device's rate."""
    placing = PLACE_OPTIONS.get(device.family, ())
    return _nextpnr(synthesis, device, mhz, *placing, "--seed", str(seed))
