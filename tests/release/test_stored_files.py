"""What users kept from release 0.1 still opens, and still means the same."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from knnwave import denoise, load_config
from knnwave.files import read_picture
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.synth.export import write_export

CONFIGS = sorted((Path(__file__).parent / "0.1/configs").glob("*.toml"))


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_an_exported_configuration_gives_the_same_pixels(release, path):
    config, arrays = load_config(path), np.load(release / "pixels.npz")
    build = config.build
    frame, wanted = arrays[f"in-{build.bits}-{build.channels}"], arrays[path.stem]
    missing = arrays["missing"] if build.detector == "mask" else None
    core = CoreModel(build).process(Settings.from_config(config, 28, 24), frame, missing)
    assert np.array_equal(core.output, wanted)
    axis = -1 if frame.ndim == 3 else None
    assert np.array_equal(denoise(frame, config=config, channel_axis=axis, mask=missing), wanted)


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_depth_note_gives_the_old_levels_back(release, suffix):
    picture = read_picture(release / f"depth-note.{suffix}")
    assert picture.peak == 1000
    assert np.array_equal(picture.frames[0].ravel(), np.arange(64) * 15)


@pytest.fixture(scope="module")
def exported_again(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    write_export(load_config(release / "export/old.toml"), folder, "old")
    return folder


@pytest.mark.slow
def test_a_new_export_keeps_the_files_and_the_headers_names(release, exported_again):
    def defines(folder):
        return set(re.findall(r"#define (?!OLD_VERSION)\w+ .+", (folder / "old.h").read_text()))

    assert defines(release / "export") <= defines(exported_again)
    assert all((exported_again / path.name).is_file() for path in (release / "export").iterdir())


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_the_old_testbench_passes_on_a_new_export(release, exported_again):
    # Only the first frame has fixed settings; measured ones may improve.
    _, comment, *records = (release / "export/old_vectors.txt").read_text().splitlines()
    records = [*records[: 2 + 25 * 26], "3 8 0", "4 0 1"]
    lines = [f"knnwave-vectors 1 {len(records)}", comment, *records]
    (exported_again / "first.txt").write_text("\n".join(lines) + "\n")
    bench = (release / "export/old_tb.v").read_text()
    (exported_again / "first.v").write_text(bench.replace("= 919;", f"= {len(records)};"))
    for command in ("iverilog -g2005 -o tb first.v old.v", "vvp tb +vectors=first.txt"):
        done = subprocess.run(command.split(), cwd=exported_again, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert "PASS" in done.stdout
