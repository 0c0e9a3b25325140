"""Yosys, nextpnr and their kin: the WebAssembly builds from pip, unless the user names others."""

import os
from functools import cache
from pathlib import Path

import platformdirs

from knnwave.support.errors import install_advice
from knnwave.support.process import find_tool, run_tool
from knnwave.support.progress import notify

_PYTHON_TOOLS = ("gowin_pack",)


def nextpnr_for(family: str) -> str:
    return "nextpnr-himbaechel-gowin" if family == "gowin" else f"nextpnr-{family}"


def eda_variable(name: str) -> str:
    """The environment variable that names a native tool, as Amaranth spells it: NEXTPNR_ECP5."""
    return name.upper().replace("-", "_")


@cache
def eda_tool(name: str) -> str:
    """The command for a tool such as "yosys" or "nextpnr-ecp5".

    The WebAssembly builds have a private /tmp, so run them inside their folder on relative names.
    """
    variable = eda_variable(name)
    if chosen := os.environ.get(variable):
        return find_tool(chosen, f"correct or unset {variable}")
    extra = "verify" if name in ("sby", "yosys-smtbmc") else "synth"
    found = find_tool(
        name if name in _PYTHON_TOOLS else f"yowasp-{name}",
        f"{install_advice(extra)}, or set {variable}",
    )
    compiled = Path(os.environ.get("YOWASP_CACHE_DIR") or platformdirs.user_cache_dir("YoWASP"))
    if (name == "yosys" or name.startswith("nextpnr")) and not any(
        compiled.glob(f"*{name.replace('-', '_')}*")
    ):
        notify(f"The first run of {name} compiles it, which can take three minutes.")
    return found


def run_yosys(folder: Path, name: str, *commands: str, seconds: float | None = None) -> None:
    """Run commands inside `folder`, where the script and its log stay under `name`."""
    (folder / f"{name}.ys").write_text("\n".join(commands) + "\n")
    if seconds:  # a first run compiles Yosys, which must not count
        run_tool([eda_tool("yosys"), "-V"], folder, f"{name}.log")
    run_tool([eda_tool("yosys"), "-q", f"{name}.ys"], folder, f"{name}.log", seconds=seconds)
