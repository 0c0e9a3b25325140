"""The templates beside this file, filled in."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jinja2

from knnwave.support.version import VERSION

MARK = "Written by knnwave export"
"""Near the top of every exported file, so that a later export knows what it may replace."""

Makers = dict[str, Callable[[], str]]
"""What makes each file's text, by the file's name."""


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("knnwave.synth.export", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"mark": f"{MARK}, release {VERSION}", "version": VERSION}
    environment.filters["thousands"] = "{:,}".format
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.j2").render(**values)
