"""Finding Verilator where pip has none, and the cache of what it compiles."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from knnwave.golden.configuration.config import Config
from knnwave.sim.simulators import toolchain, verilator
from knnwave.support.errors import ToolError


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine without pip's Verilator, and a way to put one of any version on its PATH."""
    monkeypatch.setattr(toolchain.util, "find_spec", lambda name: None)
    monkeypatch.setattr("knnwave.support.process.search_path", lambda: str(tmp_path))
    monkeypatch.delenv("VERILATOR", raising=False)

    def install(version, name="verilator"):
        (tmp_path / "include").mkdir(exist_ok=True)
        (tmp_path / "include/verilated.h").touch()
        script = f'[ "$1" = --version ] && echo Verilator {version} 2023 || echo "{tmp_path}"'
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    toolchain.find_verilator.cache_clear()
    yield install
    toolchain.find_verilator.cache_clear()


@pytest.mark.parametrize(("version", "option"), [("5.006", "--trace"), ("5.040", "--trace-vcd")])
def test_the_systems_verilator_is_used(version, option, system, tmp_path):
    system(version)
    assert toolchain.find_verilator()[:3] == (tmp_path / "verilator", tmp_path, version)
    assert toolchain.trace_options(True) == [option]


def test_what_is_missing_is_named(system, monkeypatch):
    assert "verilator was not found; install it" in toolchain.missing_tool()
    system("4.228")
    assert "is not Verilator 5.006 or later" in toolchain.missing_tool()
    system("5.020")
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert "no C++ compiler" in toolchain.missing_tool()


def test_a_variable_names_another(system, monkeypatch):
    system("5.020")
    monkeypatch.setenv("VERILATOR", "mine")
    with pytest.raises(ToolError, match="correct or unset VERILATOR"):
        toolchain.find_verilator()
    system("5.030", "mine")
    assert toolchain.find_verilator().version == "5.030"


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("linux", "aarch64", False),
        ("darwin", "x86_64", False),
    ],
)
def test_pip_is_asked_for_verilator_only_where_it_has_one(platform, machine, has_wheel):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    here = {"sys_platform": platform, "platform_machine": machine}
    listed = map(Requirement, project["dependencies"])
    names = {item.name for item in listed if not item.marker or item.marker.evaluate(here)}
    assert ("verilator" in names) == has_wheel


def test_only_other_verilog_is_compiled_again(tmp_path, monkeypatch):
    compiled, design = [], {}
    monkeypatch.setenv("KNNWAVE_CACHE", str(tmp_path))
    monkeypatch.setattr(verilator, "compile_library", lambda _, text, **__: compiled.append(text))
    monkeypatch.setattr(verilator, "Harness", lambda build: None)
    monkeypatch.setattr(verilator, "design_digest", lambda build: design["sources"])
    monkeypatch.setattr(verilator, "to_verilog", lambda *_, **__: design["verilog"])
    for design["sources"], design["verilog"] in [("a", "one"), ("b", "one"), ("c", "two")]:
        verilator.harness_library.__wrapped__(Config().build)
    assert compiled == ["one", "two"]
