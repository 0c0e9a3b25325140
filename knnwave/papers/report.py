"""The reproduction as JSON data, as plain text, and as one self-contained page."""

import base64
import io
import math
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from knnwave.papers.results import Cell, Check, Column, Paper, Table
from knnwave.support.version import VERSION

_COLUMNS_ACROSS = 5


def _holds(table: Table, check: Check) -> bool | None:
    """A target is set for the paper's own image, so on another it is neither met nor missed."""
    return None if check.target and not table.source.comparable else bool(check.holds)


def _verdict(table: Table, check: Check) -> str:
    words = ("target met", "target missed") if check.target else ("holds", "does not hold")
    holds = _holds(table, check)
    return "not judged" if holds is None else words[not holds]


def missed_targets(papers: Sequence[Paper]) -> list[str]:
    return [
        f"{paper.key} {table.key}: {check.statement}"
        for paper in papers
        for table in paper.tables
        for check in table.checks
        if check.target and _holds(table, check) is False
    ]


def _fallbacks(papers: Sequence[Paper]) -> list[str]:
    return [f"{p.key} {table.key}" for p in papers for table in p.tables if table.source.fallback]


def as_data(papers: Sequence[Paper]) -> dict[str, Any]:
    return {
        "format": "knnwave-reproduction",
        "version": 1,
        "knnwave": VERSION,
        "comparable": not _fallbacks(papers),
        "fallbacks": _fallbacks(papers),
        "missed_targets": missed_targets(papers),
        "papers": [
            {**vars(paper), "tables": [_table_data(table) for table in paper.tables]}
            for paper in papers
        ],
    }


def _table_data(table: Table) -> dict[str, Any]:
    def figures(cell: Cell) -> dict[str, float | None]:
        named = {"paper": cell.paper, "ours": cell.ours, "difference": cell.difference}
        return {
            k: round(x, 6) if x is not None and math.isfinite(x) else None for k, x in named.items()
        }

    keys = [column.key for column in table.columns]
    return {
        "key": table.key,
        "title": table.title,
        "image": table.source.name,
        "comparable": table.source.comparable,
        "caveat": table.source.caveat,
        "rows": [
            {"name": name, **dict(zip(keys, map(figures, row), strict=True))}
            for name, row in table.rows.items()
        ],
        "checks": [{**vars(check), "holds": _holds(table, check)} for check in table.checks],
        "notes": list(table.notes),
    }


def _grids(
    table: Table, across: int
) -> list[tuple[list[tuple[str, list[str]]], dict[str, list[str]]]]:
    """The table as text, `across` columns at a time: headings with their parts, and rows."""

    def texts(column: Column, cell: Cell, printed: bool) -> list[str]:
        parts = [(cell.paper, ""), (cell.ours, ""), (cell.difference, "+")]
        return [
            "" if value is None else f"{value:{sign}z.{column.decimals}f}"
            for value, sign in (parts if printed else parts[1:2])
        ]

    printed = any(cell.paper is not None for row in table.rows.values() for cell in row)
    parts = ["paper", "ours", "difference"] if printed else ["ours"]
    across = across if printed else len(table.columns)
    grids = []
    for start in range(0, len(table.columns), across):
        columns = table.columns[start : start + across]
        rows = {
            name: [
                x for pair in zip(columns, row[start:], strict=False) for x in texts(*pair, printed)
            ]
            for name, row in table.rows.items()
        }
        grids.append(([(column.title, parts) for column in columns], rows))
    return grids


def as_text(papers: Sequence[Paper]) -> str:
    lines = []
    for paper in papers:
        lines += [paper.authors, "=" * len(paper.authors)]
        for table in paper.tables:
            lines += ["", f"{table.title} ({table.source.name})"]
            if table.source.caveat:
                lines.append(f"These figures are not comparable: {table.source.caveat}.")
            margin = max(map(len, table.rows))
            for headings, rows in _grids(table, across=2):
                width = max(11, *(len(title) // len(parts) + 2 for title, parts in headings))
                titles = "".join(title.rjust(width * len(parts)) for title, parts in headings)
                lines.append(" " * margin + titles)
                subtitles = [part for _, parts in headings for part in parts]
                for name, row in {"": subtitles, **rows}.items():
                    lines.append(name.ljust(margin) + "".join(text.rjust(width) for text in row))
            lines += [f"  {_verdict(table, check)}: {check.statement}" for check in table.checks]
        lines.append("")
    return "\n".join(lines).rstrip()


def _png(pixels: NDArray) -> str:
    stream = io.BytesIO()
    Image.fromarray(np.clip(np.rint(pixels), 0, 255).astype(np.uint8)).save(stream, "PNG")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def as_html(papers: Sequence[Paper]) -> str:
    template = jinja2.Template(
        files("knnwave.papers").joinpath("report.html.j2").read_text(encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return template.render(
        papers=papers,
        version=VERSION,
        fallbacks=_fallbacks(papers),
        grids=lambda table: _grids(table, _COLUMNS_ACROSS),
        holds=_holds,
        verdict=_verdict,
        png=_png,
    )
