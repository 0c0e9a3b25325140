"""A report as one HTML page that needs no other file and no network."""

import io
from base64 import b64encode
from collections.abc import Mapping, Sequence

import jinja2
import matplotlib
from matplotlib.figure import Figure

from knnwave.synth.cost.tables import Table


def _data_url(plot: Figure) -> str:
    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "knnwave"}):
        plot.savefig(drawing, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(drawing.getvalue()).decode()


def render_page(tables: Sequence[Table], plots: Mapping[str, Figure], notes: Sequence[str]) -> str:
    """The first table heads the page; `notes` and `plots`, by title, come before the others."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("knnwave.synth.cost", ""),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
    )
    pictures = {title: _data_url(plot) for title, plot in plots.items()}
    return environment.get_template("page.html.j2").render(
        tables=tables, pictures=pictures, notes=notes
    )
