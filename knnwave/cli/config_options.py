"""`--preset`, `--config` and one flag for each field, the same in every command."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from knnwave.golden.configuration.config import DEFAULT_PRESET, FIELDS, PRESETS, Config
from knnwave.golden.configuration.config_file import load_config
from knnwave.golden.configuration.fields import Domain

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]

_SUPPLIED = ("config", "label", "preset")
_ALIASES = {"transform": ["--wavelet"]}


def _flag(name: str, kind: Any, option: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _field_flag(name: str, domain: Domain) -> inspect.Parameter:
    spelt = name.replace("_", "-")
    if domain.kind is bool:
        return _flag(name, bool, typer.Option(f"--{spelt}/--no-{spelt}", help=domain.help))
    # Values stay text here, so that flags and files are checked by the same code.
    metavar = "|".join(map(str, domain.choices)) or ("N[,N...]" if domain.many else "N")
    metavar = "FILE" if name == "weights" else metavar
    text = domain.help + " [default: auto]" * domain.automatic
    names = [f"--{spelt}", *_ALIASES.get(name, [])]
    return _flag(name, str, typer.Option(*names, metavar=metavar, help=text))


def with_config(
    command: Callable[..., None], default_preset: Callable[..., str | None] = lambda **_: None
) -> Callable[..., None]:
    """Turn a command's `config: Config` parameter into the flags that make one.

    A parameter called `label` gets the preset's name, for reports, and one called `preset` gets
    that flag as it was given. `default_preset` sees the command's own arguments, and may name the
    preset to use when neither flag nor file is given.
    """
    signature = inspect.signature(command)
    own = [item for item in signature.parameters.values() if item.name not in _SUPPLIED]
    preset_help = f"A ready-made core, which other flags adjust. [default: {DEFAULT_PRESET}]"
    added = [
        _flag("preset", str, typer.Option(metavar="|".join(PRESETS), help=preset_help)),
        _flag(
            "config_file",
            Path,
            typer.Option(
                "--config", metavar="FILE.toml", help="Settings from a file, such as an export's."
            ),
        ),
        *(_field_flag(name, domain) for name, domain in FIELDS.items()),
    ]

    @wraps(command)
    def run(*, preset: str | None, config_file: Path | None, **arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in FIELDS}
        changes = {name: value for name, value in given.items() if value is not None}
        supplied: dict[str, Any] = {"preset": preset}
        if config_file is not None:
            config = load_config(config_file, preset, **changes)
        else:
            preset = default_preset(**arguments) or DEFAULT_PRESET if preset is None else preset
            config = Config.preset(preset, **changes)
        supplied |= {"config": config, "label": preset or "custom"}
        command(**arguments, **{n: x for n, x in supplied.items() if n in signature.parameters})

    parameters = [item.replace(kind=inspect.Parameter.KEYWORD_ONLY) for item in own] + added
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {item.name: item.annotation for item in parameters}
    return run
