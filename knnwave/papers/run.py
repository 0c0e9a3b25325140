"""The five papers' experiments, by name."""

from collections.abc import Sequence
from pathlib import Path

from knnwave.papers import egiazarian, gallegos_2002, gallegos_2009, oktem, yung
from knnwave.papers.images import Library
from knnwave.papers.results import Paper
from knnwave.support.errors import unknown_name
from knnwave.support.progress import notify, progress_bar

_PAPERS = {module.KEY: module for module in (egiazarian, oktem, gallegos_2002, gallegos_2009, yung)}


def chosen(names: Sequence[str] | None) -> list[str]:
    """The named papers in the report's order; all of them if none is named."""
    for name in names or ():
        if name not in _PAPERS:
            raise unknown_name("paper", name, _PAPERS)
    return [name for name in _PAPERS if not names or name in names]


def run_papers(names: Sequence[str], images: Path | None) -> list[Paper]:
    library, papers = Library(images), []
    with progress_bar("papers", len(names)) as advance:
        for name in names:
            module = _PAPERS[name]
            notify(f"rerunning {module.AUTHORS}")
            papers.append(Paper(name, module.AUTHORS, module.TITLE, module.tables(library)))
            advance(1)
    return papers
