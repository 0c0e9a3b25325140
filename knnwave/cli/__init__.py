"""The command line. Each command is a function in a module of its own."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from knnwave.cli.benchmark import benchmark
from knnwave.cli.bitstream import bitstream, board_preset
from knnwave.cli.compare import compare
from knnwave.cli.config_options import with_config
from knnwave.cli.corrupt import corrupt
from knnwave.cli.cost import cost
from knnwave.cli.demo import demo
from knnwave.cli.denoise import denoise
from knnwave.cli.export import export
from knnwave.cli.help import GroupedCommand
from knnwave.cli.monitor import monitor
from knnwave.cli.mutate import mutate
from knnwave.cli.noise import noise
from knnwave.cli.reproduce import reproduce
from knnwave.cli.sweep import sweep
from knnwave.cli.train import train
from knnwave.cli.verify import verify
from knnwave.cli.virtual_board import virtual_board
from knnwave.support.collector import collect_seldom
from knnwave.support.errors import KnnwaveError
from knnwave.support.progress import notify
from knnwave.support.signals import unwind_on_signals
from knnwave.support.version import VERSION

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS: list[Callable[..., None]] = [
    with_config(demo),
    with_config(denoise),
    with_config(noise),
    with_config(export),
    with_config(verify),
    with_config(cost),
    with_config(bitstream, board_preset),
    with_config(monitor),
    with_config(virtual_board),
    corrupt,
    compare,
    benchmark,
    train,
    with_config(sweep),
    with_config(mutate),
    reproduce,
]
for _command in _COMMANDS:
    app.command(cls=GroupedCommand)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"knnwave {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the release.")
    ] = False,
) -> None:
    """Remove bad pixels and grain from pictures, and build the FPGA core that does the same.

    Try a preset on your own frames with denoise, then write its Verilog with export.
    """


def main() -> None:
    unwind_on_signals()
    collect_seldom()
    try:
        app(prog_name="knnwave")
    except KnnwaveError as error:
        notify(f"knnwave: {error}")
        sys.exit(error.exit_status)
    except MemoryError:
        notify("knnwave: out of memory; use a smaller image, or a machine with more")
        sys.exit(KnnwaveError.exit_status)
    except OSError as error:
        notify(f"knnwave: {error}; check the path, its permissions and the free space")
        sys.exit(KnnwaveError.exit_status)
