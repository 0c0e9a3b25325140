"""Many designs on one device, and each core's picture quality beside its cost."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import AbstractContextManager, suppress
from inspect import getsource
from pathlib import Path
from typing import Any

from knnwave.support.cache import cached_folder, digest
from knnwave.support.errors import KnnwaveError, ToolError
from knnwave.support.progress import notify
from knnwave.synth import ram_registers
from knnwave.synth.cost.designs import Design
from knnwave.synth.cost.devices import Device, size_of
from knnwave.synth.cost.measure import Report, measure
from knnwave.synth.cost.tables import (
    STAGES,
    Table,
    figure,
    headings_for,
    in_gates,
    marked,
    resources_in,
    tool_list,
)
from knnwave.synth.cost.tools import REPORT, read_json, tool_versions
from knnwave.synth.flow import SYNTH_OPTIONS

Workers = Callable[[], AbstractContextManager[Executor]]


class _NotYet(Exception):
    pass


def _job_key(design: Design, device: Device, seeds: int) -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    how = repr((device, seeds, tool_versions(device), SYNTH_OPTIONS))
    return digest(design.key, how, device.liberty, getsource(ram_registers), *sources)


def _job(design: Design, device: Device, seeds: int) -> tuple[str, Report]:
    return _job_key(design, device, seeds), measure(design, device, seeds)


def _stored(key: str, report: Report | None = None) -> Report:
    """The report kept under `key`, which is `report` if there was none."""

    def keep(folder: Path) -> None:
        if report is None:
            raise _NotYet
        (folder / REPORT).write_text(json.dumps(report))

    stored: Report = read_json(cached_folder("cost-sweep", key, keep) / REPORT)
    return stored


def measure_all(
    designs: Sequence[Design], device: Device, seeds: int, workers: Workers
) -> list[Report]:
    """Each design's report. They are kept here as they come, so a second call does only the rest.

    A design that fails does not stop the others; its error is raised when they are done.
    """
    keys = [_job_key(design, device, seeds) for design in designs]
    reports: dict[str, Report] = {}
    for key in keys:
        with suppress(_NotYet):
            reports[key] = _stored(key)
    waiting = {key: design for key, design in zip(keys, designs, strict=True) if key not in reports}
    notify(f"{len(keys)} designs on {device.name}: {len(reports)} done before.")
    failures = []
    if waiting:
        with workers() as executor:
            jobs: dict[Future[Any], str] = {
                executor.submit(_job, design, device, seeds): key for key, design in waiting.items()
            }
            for job in as_completed(jobs):
                key, name = jobs[job], waiting[jobs[job]].name
                try:
                    reports[key] = _stored(key, _result(job, key))
                    notify(f"[{len(reports)}/{len(keys)}] {name}")
                except KnnwaveError as error:
                    notify(f"{name} failed.")
                    failures.append(type(error)(f"{name}: {error}"))
    if failures:
        raise failures[0]
    return [reports[key] | {"design": d.name} for key, d in zip(keys, designs, strict=True)]


def _result(job: Future[Any], key: str) -> Report:
    try:
        their_key, report = job.result()
    except KnnwaveError:
        raise
    except Exception as error:  # a worker that died, or that cannot import knnwave
        raise ToolError(f"its worker failed with {error!r}; run again to resume") from error
    if their_key != key:
        raise ToolError(
            "its worker has other sources or tools than this command started with; if they were"
            " edited meanwhile, run again, or else install the same ones on every machine"
        )
    return dict(report)


def method_rows(report: Report) -> list[list[str]]:
    costs = [point["cost"] for point in report["points"]]
    stage = max((cost["stage"] for cost in costs), key=list(STAGES).index)
    seeds = f", the median of {report['seeds']} seed(s)" * (stage == "routed")
    return [["Figures", STAGES[stage] + seeds], ["Tools", tool_list(costs[0])]]


def _point_row(point: Report) -> dict[str, str]:
    cost = point["cost"]
    row = {"Design": marked(point["label"], cost)}
    if not in_gates(cost):
        row["Size"] = figure(size_of(cost))
    row |= zip(headings_for(cost), (figure(cost[name]) for name in resources_in(cost)), strict=True)
    row["Pixels a clock"] = figure(cost["pixels_per_clock"], 3)
    if not in_gates(cost):
        row["MHz"] = figure(cost["fmax_mhz"], 1)
        row["Mpixel/s"] = figure(cost.get("megapixels_per_second"), 1)
    scores = {"dB before": figure(point["noisy_psnr_db"], 2), "dB": figure(point["psnr_db"], 2)}
    return row | {"Noise": point["noise"]} | scores


def sweep_tables(report: Report) -> list[Table]:
    quality = f"the integer model's mean PSNR on {report['images']}"
    title = f"Sweep from {report['base']} on {report['device']}"
    return [
        Table(
            title,
            [],
            [*method_rows(report), ["Quality", quality], *map(list, report["noises"].items())],
        ),
        Table.of("Points", [_point_row(point) for point in report["points"]]),
    ]
