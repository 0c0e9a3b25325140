"""Keeps the manual's measured figures equal to the stored reports.

`runs.toml` names each command, `reports/` holds what it last measured, and `tables.md.j2` has a
block for each passage that quotes those. In a page, such a passage lies between
`<!-- figures: BLOCK -->` and `<!-- end -->`.
"""

import argparse
import json
import re
import shlex
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import jinja2

from knnwave.support.version import VERSION

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PAGES = [ROOT / "README.md", *sorted(HERE.parent.glob("*.md"))]
RUNS: dict[str, str] = tomllib.loads((HERE / "runs.toml").read_text("utf-8"))
PASSAGE = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
DAGGER = "† Measured on an earlier release."
PAPERS_METRICS = ("psnr", "rmse", "mse", "margin", "median", "cpi-median", "cpi-estimation")

Json = Mapping[str, Any]


def _numbers(report: Json, prefix: str = "") -> Iterator[tuple[str, float | list[float]]]:
    for key, value in report.items():
        is_figure = isinstance(value, int | float) or (key == "fmax_by_seed" and value)
        if is_figure and key != "version":
            yield prefix + key, value


def figures_in(report: Json) -> Iterator[tuple[str, float | list[float]]]:
    """Any of knnwave's JSON reports, as names and numbers."""
    yield from _numbers(report)
    for figures in report.get("figures", {}).values():
        for x in figures:
            yield x["name"] + ("" if x["unit"] in ("dB", "%") else f" ({x['unit']})"), x["value"]
    for point in report.get("points", []):
        yield from _numbers(point | point["cost"], f"{point['label']}, ")
    for paper in report.get("papers", []):
        for table in paper["tables"]:
            for row in table["rows"]:
                for metric in [key for key in row if key in PAPERS_METRICS]:
                    where = f"{paper['key']}, {table['key']}, {row['name']}, {metric}, "
                    yield from _numbers(row[metric] | {"difference": None}, where)


def stored(run: str) -> Json:
    return json.loads((HERE / "reports" / f"{run}.json").read_text("utf-8"))


def store(run: str, report: Json) -> None:
    """What the command did not measure this time, such as a clock rate under --synth-only or a
    peer that is not installed, is carried over, and the report says from which release."""
    path, figures, carried = HERE / "reports" / f"{run}.json", dict(figures_in(report)), {}
    if path.exists():
        last = stored(run)
        for name in last["figures"].keys() - figures.keys():
            figures[name] = last["figures"][name]
            carried[name] = last["carried"].get(name, last["knnwave"])
    head = {"format": "knnwave-figures", "version": 1, "knnwave": VERSION}
    text = json.dumps(head | {"figures": figures, "carried": carried}, indent=1, ensure_ascii=False)
    path.write_text(text + "\n", "utf-8")


def measure(run: str, data: Path, synth_only: bool) -> Json:
    words = [word.replace("DATA", str(data)) for word in shlex.split(RUNS[run])]
    words += ["--synth-only"] * (synth_only and words[0] == "cost")
    print("knnwave", shlex.join(words), file=sys.stderr)
    command = [sys.executable, "-m", "knnwave", *words, "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, check=False)
    if done.returncode:
        sys.exit(f"{run} failed, so its report stays as it was")
    return json.loads(done.stdout)


def _value(run: str, name: str) -> float:
    if name not in (figures := stored(run)["figures"]):
        raise KeyError(f"the report of {run} has no figure called {name!r}")
    return figures[name]


def _most(run: str, pattern: str) -> str:
    return _shown(max(x for name, x in stored(run)["figures"].items() if fnmatch(name, pattern)))


def _dagger(run: str, name: str) -> str:
    """Marks a figure that an earlier release measured."""
    report = stored(run)
    return "†" * (report["carried"].get(name, report["knnwave"]) != VERSION)


def _shown(value: float, places: int = 2) -> str:
    return f"{value:,.{places}f}".replace("-", "−")


def refreshed(page: str) -> str:
    """The page, with each passage made anew from the reports."""
    environment = jinja2.Environment(
        undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["shown"] = _shown
    environment.globals |= {
        "runs": RUNS,
        "value": _value,
        "most": _most,
        "dagger": _dagger,
        "f": lambda run, name, places=2: _shown(_value(run, name), places),
    }
    tables = environment.from_string((HERE / "tables.md.j2").read_text("utf-8"))

    def passage(found: re.Match[str]) -> str:
        text = "".join(tables.blocks[found[2]](tables.new_context()))
        return found[1] + text + f"\n{DAGGER}\n" * ("†" in text) + found[3]

    return PASSAGE.sub(passage, page)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the named commands, then rewrite the pages.")
    parser.add_argument("runs", nargs="*", help="names or patterns from runs.toml; '*' for all")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "images")
    parser.add_argument("--synth-only", action="store_true", help="keep the stored clock rates")
    parser.add_argument("--report", type=Path, help="store this JSON report, and run nothing")
    given = parser.parse_args()
    for pattern in given.runs:
        if not any(fnmatch(run, pattern) for run in RUNS):
            parser.error(f"no run is called {pattern}; choose from {', '.join(RUNS)}")
    chosen = [run for run in RUNS if any(fnmatch(run, pattern) for pattern in given.runs)]
    if given.report and len(chosen) != 1:
        parser.error("--report goes with one run")
    for run in chosen:
        if given.report:
            store(run, json.loads(given.report.read_text("utf-8")))
        else:
            store(run, measure(run, given.data.resolve(), given.synth_only))
    for path, page in [(path, refreshed(path.read_text("utf-8"))) for path in PAGES]:
        path.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
