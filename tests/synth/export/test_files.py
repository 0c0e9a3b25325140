import os
import re
import subprocess
import sys
from inspect import getsource
from pathlib import Path

import pytest

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.config_file import load_config
from knnwave.hdl.interfaces.registers import register_map
from knnwave.support.errors import InputError
from knnwave.synth import ram_registers
from knnwave.synth.export import exported_verilog, write_export
from knnwave.synth.export.registers import register_table

ROOT = Path(__file__).resolve().parents[3]

pytestmark = pytest.mark.slow


def knnwave(*arguments, cwd, **env):
    command = [sys.executable, "-c", "from knnwave.cli import main; main()", *arguments]
    return subprocess.run(command, cwd=cwd, env=os.environ | env, capture_output=True, text=True)


def test_the_saved_configuration_gives_the_same_bytes_anywhere(exported, tmp_path):
    arguments = ["--config", exported / "left.toml", "--name", "left", "-o", "a b/c"]
    done = knnwave("export", *arguments, cwd=tmp_path, PYTHONHASHSEED="7")
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    written = [tmp_path / line for line in done.stdout.splitlines()]
    assert sorted(written) == sorted((tmp_path / "a b/c").iterdir())
    assert len(written) == 12
    assert [p.name for p in written if p.read_bytes() != (exported / p.name).read_bytes()] == []


def test_no_file_holds_a_path(exported):
    for path in exported.iterdir():
        text = path.read_text().replace("ecp5_ram_registers.py", "")
        assert not re.search(r"(?<![\w.])/[a-z]+/\w|\.py\b", text), path.name


def test_the_exported_script_is_the_one_that_the_cost_reports_use(exported):
    assert (exported / "ecp5_ram_registers.py").read_text().endswith(getsource(ram_registers))


def test_the_cached_verilog_is_the_exported_one(exported):
    cached = exported_verilog(load_config(exported / "right.toml"), "right")
    assert cached.read_bytes() == (exported / "right.v").read_bytes()


@pytest.mark.parametrize("name", ["left", "right"])
def test_every_module_has_the_prefix(exported, name):
    text = (exported / f"{name}.v").read_text()
    modules = re.findall(r"^module ([^\s(]+)", text, re.MULTILINE)
    assert len(set(modules)) == len(modules) > 10
    assert all(re.fullmatch(rf"{name}(__\w+)?", module) for module in modules)


@pytest.mark.parametrize(
    "name", ["module", "logic", "", "9lives", "a-b", "a b", "../a", "é", "a\n"]
)
def test_a_bad_prefix_is_refused_and_nothing_is_written(name, tmp_path):
    with pytest.raises(InputError, match="use a"):
        write_export(Config(), tmp_path / "new" / "out", name)
    assert not any(tmp_path.iterdir())


def test_only_an_export_is_replaced_unasked(exported, tmp_path):
    config = load_config(exported / "right.toml")
    (own := tmp_path / "right.h").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        write_export(config, tmp_path, "right")
    assert (list(tmp_path.iterdir()), own.read_text()) == ([own], "mine")
    write_export(config, tmp_path, "right", overwrite=True)
    write_export(config.changed(max_width=8), tmp_path, "right")
    assert "RIGHT_MAX_WIDTH 8u" in own.read_text()


@pytest.mark.parametrize("compiler", [["cc", "-xc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]])
def test_two_headers_compile_together_and_hold_the_usual_addresses(exported, compiler):
    facts = [
        "LEFT_CONTROL_OFFSET == 0 && LEFT_STATUS_OFFSET == 4 && LEFT_ERROR_OFFSET == 8",
        "LEFT_IRQ_ENABLE_OFFSET == 12 && LEFT_VERSION_OFFSET == 16 && LEFT_WIDTH_OFFSET == 32",
        "LEFT_ERROR_SOF_LATE_MASK == 8 && LEFT_BUILD_BITS_SHIFT == 16 && LEFT_WIDTH_RESET == 26",
        "LEFT_FRAME_COUNT_MASK == 0xFFFFFFFF && RIGHT_MAX_WIDTH == 9 && RIGHT_BITS == 10",
    ]
    source = '#include "left.h"\n#include "right.h"\n#include "left.h"\n' + "".join(
        f"typedef char fact_{n}[{fact} ? 1 : -1];\n" for n, fact in enumerate(facts)
    )
    flags = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", f"-I{exported}", "-"]
    done = subprocess.run([*compiler, *flags], input=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_fusesoc_core_names_files_that_exist(exported):
    core = (exported / "left.core").read_text()
    files = set(re.findall(r'"(\w+\.(?:v|txt))"', core))
    assert files == {"left.v", "left_tb.v", "left_vectors.txt", "left_camera.txt"}
    assert all((exported / file).is_file() for file in files)
    assert core.startswith("CAPI=2:\n")


@pytest.mark.parametrize("name", ["left", "right"])
def test_the_datasheet_lists_the_verilogs_ports(exported, name):
    top = (exported / f"{name}.v").read_text().split("endmodule")[0]
    declared = re.findall(r"^  (in|out)put (?:wire|reg) (?:\[(\d+):0\] )?(\w+)", top, re.MULTILINE)
    sheet = (exported / f"{name}_datasheet.md").read_text()
    listed = re.findall(r"^\| `(\w+)` \| (in|out) \| (\d+) ", sheet, re.MULTILINE)
    assert len(listed) > 20
    assert set(listed) == {(port, way, str(int(high or 0) + 1)) for way, high, port in declared}


def test_the_licence_is_the_projects(exported):
    assert (exported / "LICENSE-knnwave.txt").read_text().endswith((ROOT / "LICENSE").read_text())


def test_the_documented_registers_are_current():
    assert (ROOT / "docs/registers.md").read_text() == register_table(Config.preset()), (
        "run: knnwave export -o out/ip && cp out/ip/knnwave_video_registers.md docs/registers.md"
    )


def test_the_fullest_register_map_has_no_overlap():
    registers = register_map(Config.preset(layout="rgb", bits=16, levels=4, detector="sd-rom"))
    addresses = [register.address for register in registers]
    assert len(set(addresses)) == len(addresses)
    assert max(addresses) < 256
    for register in registers:
        mask = sum(field.mask for field in register.fields)
        assert mask < 2**32
        assert mask.bit_count() == sum(field.width for field in register.fields)
