"""knnwave reproduce: rerun the five papers' tables."""

import json
from pathlib import Path
from typing import Annotated

import typer

from knnwave.support.errors import CheckError
from knnwave.support.progress import notify


def reproduce(
    images: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Searched for goldhill256, montage256, lena256, lena256_rgb and mandrill512_rgb."
            " Sample images stand in for those that are missing.",
        ),
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="For report.html and report.json."),
    ] = Path("out/reproduce"),
    paper: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Only this paper: egiazarian, oktem, gallegos-2002, gallegos-2009 or yung."
            " May be repeated.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report's JSON.")] = False,
) -> None:
    """Rerun the papers' tables, and report each printed figure beside ours."""
    from knnwave.papers import report, run
    from knnwave.support.atomic import atomic_folder, write_text

    names = run.chosen(paper)
    with atomic_folder(output) as draft:  # entered first, so that a bad folder fails at once
        papers = run.run_papers(names, images)
        data = json.dumps(report.as_data(papers), indent=2, allow_nan=False)
        write_text(draft / "report.json", data + "\n")
        write_text(draft / "report.html", report.as_html(papers))
    typer.echo(data if as_json else report.as_text(papers))
    notify(f"wrote {output / 'report.html'} and report.json")
    if missed := report.missed_targets(papers):
        raise CheckError(f"not met: {'; '.join(missed)}")
