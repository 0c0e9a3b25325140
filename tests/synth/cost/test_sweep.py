import json
import os
import time
from functools import partial

import pytest
import skimage.data
from PIL import Image

from knnwave.golden.configuration.config import Config
from knnwave.support.errors import InputError
from knnwave.support.process import run_tool
from knnwave.synth.cost.designs import design_for
from knnwave.synth.cost.devices import DEVICES
from knnwave.synth.cost.grid import grid_points, parse_axes
from knnwave.synth.cost.masks import mask_point, operation_counts
from knnwave.synth.cost.measure import measure
from knnwave.synth.cost.plots import sweep_plots
from knnwave.synth.cost.quality import noise_for, score
from knnwave.synth.cost.sweep import measure_all
from knnwave.synth.cost.workers import cluster_workers, local_workers

PICTURES = [skimage.data.camera()[::4, ::4] / 255]


def test_the_default_grid_visits_the_base_once():
    points = grid_points(Config(), "video", parse_axes([]))
    (base,) = [point for point in points if point.design.config == Config()]
    assert (base.design.name, len(base.places)) == ("video", 8)
    assert {point.design.config.build.clock_mhz for point in points} > {None, 75, 148.5}
    assert {point.design.config.build.pixels_per_clock for point in points} == {1, 2, 4}


def test_a_crossed_grid_keeps_the_flags_and_skips_what_cannot_be_built():
    axes = parse_axes(["preset=tiny,quality", "levels=1,2"])
    points = grid_points(Config.preset(bits=10), "video", axes, cross=True)
    assert [point.design.config for point in points] == [
        Config.preset(name, bits=10, levels=levels)
        for name, levels in [("tiny", 1), ("tiny", 2), ("quality", 2)]
    ]


@pytest.mark.parametrize("text", ["M=9", "level=1", "r=x", "preset=big", "detector", "width=1"])
def test_a_bad_axis_is_refused(text):
    with pytest.raises(InputError):
        parse_axes([text])


def test_quality_follows_the_filter_and_not_the_bit_depth():
    def rate(config):
        return score(config, PICTURES, noise_for(config.build))["psnr_db"]

    assert rate(Config()) > rate(Config.preset(bypass_impulses=True)) + 5
    assert rate(Config.preset(bits=12)) == pytest.approx(rate(Config()), abs=0.5)


def test_each_preset_is_scored_on_its_own_noise_and_gains_on_it():
    points = grid_points(Config(), "video", parse_axes(["preset", "detector=random"]))
    scores = {
        p.design.name: score(p.design.config, PICTURES, noise_for(p.origin.build)) for p in points
    }
    assert scores.pop("preset=camera")["noise"] == "sensor"
    assert {scored["noise"] for scored in scores.values()} == {"salt-and-pepper"}
    camera = Config.preset("camera")
    assert noise_for(camera.build, impulses=0.2).name == "salt-and-pepper"
    for config in [camera, camera.changed(layout="bayer", bits=14), Config.preset(detector="acwm")]:
        scored = score(config, PICTURES, noise_for(config.build))
        assert scored["psnr_db"] > scored["noisy_psnr_db"] + 1


def test_the_figures_for_the_papers_claim():
    counts = operation_counts(8, 8)
    assert list(counts.values()) == [8, 8, 70, 8, 19 + 8]
    cost = {"fmax_mhz": 160, "pixels_per_clock": 1 / 8, "logic_cells": 100, "flip_flops": 50}
    point = mask_point(cost | {"design": "x"})
    assert (point["cells_per_megapixel"], point["flip_flops_per_megapixel"]) == (5, 2.5)


@pytest.mark.slow
def test_a_sweep_on_a_cluster_resumes(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("KNNWAVE_CACHE", str(tmp_path))
    designs = [design_for(Config(), "", "bit-serial-mask", m, 2) for m in (2, 3)]
    device = DEVICES["ice40-hx8k"]
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **loopback) as cluster:
        workers = partial(cluster_workers, cluster.scheduler_address)
        first = measure_all(designs[:1], device, 0, workers)
        both = measure_all(designs, device, 0, workers)
        assert cluster.workers[0].state.executed_count == 2
    assert both[:1] == first
    assert both[1] == json.loads(json.dumps(measure(designs[1], device, seeds=0)))
    assert measure_all(designs, device, 0, lambda: pytest.fail("nothing is left to do")) == both


@pytest.mark.slow
def test_an_interrupt_stops_the_tools_and_starts_no_more(tmp_path):
    note = tmp_path / "pids"
    command = ["sh", "-c", "echo $$ >> pids; exec sleep 600"]
    with pytest.raises(KeyboardInterrupt), local_workers(1) as workers:
        for _ in range(3):
            job = workers.submit(run_tool, command, tmp_path, "log")
        while not (job.done() or (note.exists() and note.read_text())):
            time.sleep(0.05)
        time.sleep(0.2)
        raise KeyboardInterrupt
    (pid,) = note.read_text().split()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)


@pytest.fixture
def quick_costs(monkeypatch):
    """One small block's report stands in for each design's, so that only the command is tested."""
    report = measure(design_for(Config(), "", "bit-serial-mask"), DEVICES["ice40-hx8k"], seeds=1)
    monkeypatch.setattr(
        "knnwave.synth.cost.sweep.measure_all",
        lambda designs, *_: [report | {"design": design.name} for design in designs],
    )


@pytest.mark.slow
def test_the_sweep_command_rates_a_folder_and_draws_a_page(quick_costs, knnwave, tmp_path):
    folder, page = tmp_path / "<i>&", tmp_path / "sweep.html"
    folder.mkdir()
    Image.fromarray(skimage.data.astronaut()[::8, ::8]).save(folder / "a.png")
    axes = ["--vary", "levels=1,2", "--vary", "schedule"]
    status, output, _ = knnwave("sweep", *axes, "--images", folder, "--html", page, "--json")
    points = json.loads(output)["points"]
    assert status == 0
    assert [point["label"] for point in points] == ["levels=1", "video", "schedule=bit-serial"]
    assert points[0]["psnr_db"] != points[1]["psnr_db"] == points[2]["psnr_db"] > 20
    assert "&lt;i&gt;&amp;" in page.read_text()
    assert page.read_text().count("<img") == 2


@pytest.mark.parametrize("routed", [False, True])
def test_size_is_plotted_against_the_clock_with_both_its_counts(routed):
    def point(mhz, cells, flip_flops):
        cost = {"logic_cells": cells, "flip_flops": flip_flops, "block_rams": 1, "clock_mhz": mhz}
        cost["fmax_mhz"] = mhz + 5 if routed else None
        return {"places": [{"clock_mhz": str(mhz)}], "psnr_db": None, "cost": cost}

    points = [point(150, 400, 500), point(75, 380, 200)]
    plots = sweep_plots({"axes": parse_axes(["clock-mhz=150,75"]), "points": points})
    lines = plots["Size against clock"].axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == {
        "size": [380, 500],
        "logic cells": [380, 400],
        "flip-flops": [200, 500],
    }
    assert list(lines[0].get_xdata()) == ([80, 155] if routed else [75, 150])


@pytest.mark.slow
def test_the_masks_command_sets_every_way_beside_the_papers_count(quick_costs, knnwave, tmp_path):
    status, output, _ = knnwave("sweep", "--masks", "--html", tmp_path / "masks.html")
    assert status == 0
    assert all(text in output for text in ("sorting-mask M=24", "median-3x3", " 230 "))
    assert (tmp_path / "masks.html").read_text().count("<img") == 2
