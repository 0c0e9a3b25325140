"""A stored configuration, exported again, suits the firmware and testbench that went with it."""

import re
import shutil
import subprocess
from functools import cache

import pytest

from knnwave import load_config
from knnwave.synth.export import write_export

pytestmark = pytest.mark.slow
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
FIRST, SECOND = "0.1/export", [f"0.2/exports/{name}" for name in ("profile", "wide", "sync")]


@pytest.fixture(scope="module")
def exported_again(releases, tmp_path_factory):
    @cache
    def export(stored):
        folder = tmp_path_factory.mktemp("export")
        write_export(load_config(releases / stored / "old.toml"), folder, "old")
        return folder

    return export


def assert_passes(folder, bench, vectors):
    (folder / "played.v").write_text(bench)
    (folder / "played.txt").write_text(vectors)
    for command in ("iverilog -g2005 -o tb played.v old.v", "vvp tb +vectors=played.txt"):
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert "PASS" in done.stdout


def with_count(bench, records):
    return re.sub(r"RECORDS = \d+", f"RECORDS = {records}", bench)


@pytest.mark.parametrize("stored", [FIRST, *SECOND])
def test_a_new_export_keeps_the_files_and_the_headers_names(releases, exported_again, stored):
    def names(folder):
        text = "".join(path.read_text() for path in folder.glob("*.h"))
        return set(re.findall(r"#define (?!OLD_VERSION)\w+ .+|static inline [^{]+", text))

    old, new = releases / stored, exported_again(stored)
    assert names(old) and names(old) <= names(new)
    assert all((new / path.name).is_file() for path in old.iterdir())


@needs_icarus
def test_the_first_vectors_pass_in_the_old_testbench_and_the_new(releases, exported_again):
    # Only the first frame has fixed settings; measured ones may improve.
    _, comment, *records = (releases / FIRST / "old_vectors.txt").read_text().splitlines()
    records = [*records[: 2 + 25 * 26], "3 8 0", "4 0 1"]
    vectors = "\n".join([f"knnwave-vectors 1 {len(records)}", comment, *records, ""])
    bench = with_count((releases / FIRST / "old_tb.v").read_text(), len(records))
    for text in (bench, (exported_again(FIRST) / "old_tb.v").read_text()):
        assert_passes(exported_again(FIRST), text, vectors)


@needs_icarus
@pytest.mark.parametrize("stored", SECOND)
def test_stored_vectors_pass_in_the_old_testbench_and_the_new(releases, exported_again, stored):
    old, new = releases / stored, exported_again(stored)
    for bench in (old / "old_tb.v", new / "old_tb.v"):
        assert_passes(new, bench.read_text(), (old / "old_vectors.txt").read_text())
