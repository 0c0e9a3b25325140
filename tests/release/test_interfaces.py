"""Every release's commands, names, ports, registers and serial protocol still hold."""

import inspect
from dataclasses import fields

import numpy as np
import pytest
import typer
from amaranth.hdl import Shape
from amaranth.lib import data

import knnwave
import knnwave.hdl
import knnwave.litex
from knnwave import Config
from knnwave.cli import app
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl.interfaces.link import protocol as link
from knnwave.hdl.interfaces.link.requests import settings_bytes
from knnwave.hdl.interfaces.tops import top_for

RELEASES = ["0.1", "0.2"]
FIRST_BUILDS = {
    "grey": {},
    "rgb": {"layout": "rgb"},
    "mask": {"detector": "mask"},
    "rgb-10-sd-rom": {"layout": "rgb", "bits": 10, "detector": "sd-rom", "levels": 4},
    "bayer-12-fixed": {"layout": "bayer", "bits": 12, "self_tuning": False},
}
SECOND_BUILDS = {
    "rgb-tuned": {"layout": "rgb"},
    "camera": {"preset": "camera"},
    "camera-bayer-12": {"preset": "camera", "layout": "bayer", "bits": 12},
    "yuv422-10": {"layout": "yuv422", "bits": 10},
    "wide-mask": {"pixels_per_clock": 4, "detector": "mask", "abort_pin": True},
    "wide-rgb-fixed": {"pixels_per_clock": 2, "layout": "rgb", "self_tuning": False},
    "sync": {"interface": "video"},
    "sync-camera": {"preset": "camera", "interface": "video", "layout": "bayer", "bits": 10},
    "sync-wide-yuv422-mask": {"interface": "video", "layout": "yuv422", "pixels_per_clock": 2}
    | {"detector": "mask"},
}
CONTROLS = ["axi-lite", "pins"]
pytestmark = pytest.mark.usefixtures("unelaborated")
_METHODS = {
    "Config": ["preset", "changed", "as_dict"],
    "Core": ["settings_for", "line_clocks", "frame_clocks", "latency_clocks"],
    "StreamModel": [name for name in vars(knnwave.StreamModel) if not name.startswith("_")],
}


def config_of(name, **changes):
    given = (FIRST_BUILDS | SECOND_BUILDS)[name] | changes
    return Config.preset(given.pop("preset", "video"), max_width=64, **given)


def commands():
    """For each command, its arguments in order, and whether each flag takes a value."""
    root = typer.main.get_command(app)
    return {
        name: {
            "arguments": [p.required for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: "switch" if p.is_flag else "required" if p.required else "value"
                for p in command.params
                if p.param_type_name == "option"
                for flag in p.opts + p.secondary_opts
            },
        }
        for name, command in {"": root, **root.commands}.items()
    }


def _parameters(function):
    return {
        p.name: f"{p.kind.name.lower()} at {at if p.kind < p.VAR_POSITIONAL else 'any'}"
        + ("" if p.default is p.empty else f" = {p.default!r}")
        for at, p in enumerate(inspect.signature(function).parameters.values())
    }


def python_names():
    found = {}
    for module in (knnwave, knnwave.hdl, knnwave.litex):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and issubclass(value, Exception):
                found[path] = {base.__name__: "base" for base in value.__mro__}
            else:
                found[path] = _parameters(value) if callable(value) else {}
            for method in _METHODS.get(name, []):
                found[f"{path}.{method}"] = _parameters(getattr(value, method))
    for part in ("build", "run"):
        names = [field.name for field in fields(getattr(Config(), part))]
        found[f"knnwave.Config.{part}"] = dict.fromkeys(names, "field")
    return found


def _leaves(shape, path):
    if isinstance(shape, data.Layout):
        for key, field in shape:
            yield from _leaves(field.shape, f"{path}.{key}")
    else:
        yield path, Shape.cast(shape).width


def ports(component):
    """The direction and width of every port, and of every field of a structured one."""
    return {
        name: f"{member.flow.name.lower()} {width}"
        for path, member, _ in component.signature.flatten(component)
        for name, width in _leaves(member.shape, ".".join(map(str, path)))
    }


def registers(core):
    return {
        f"{r.name}.{field.name}": f"{r.address:#04x} {field.mask:#010x} {field.access}"
        for r in core.registers
        for field in r.fields
    }


def protocol(name):
    """The bytes on the serial wire, with every kind of control byte and escape among them."""
    build = config_of(name).build
    shape = (2, 3, 3) if build.layout == "rgb" else (2, 3)
    frame = (np.arange(np.prod(shape)).reshape(shape) * 259 + 0xDF) % 2**build.bits
    missing = np.eye(2, 3, dtype=bool) if build.detector == "mask" else None
    reply = bytes(range(7, 7 + 6 * link.pixel_bytes(build)))
    layout = ["grey", "rgb", "bayer"].index(build.layout)
    return {
        "version": link.PROTOCOL_VERSION,
        "baud": link.DEFAULT_BAUD,
        "controls": {control.name: control.value for control in link.Control},
        "identity": bytes(link.Identity(1, build.bits, layout, 64, 4096, 3, b"abcd")).hex(),
        "identity_start": bytes(link.Identity.of(build, 3))[:10].hex(),
        "request": link.encode_request(
            build, bytes([1, 0xE0, 0xE7, 0xE8]), frame, missing, 2
        ).hex(),
        "reply": " ".join(map(str, link.decode_pixels(build, reply, shape).ravel())),
        "trailer": link.TRAILER.pack(1, 0x01020304).hex(),
    }


def broken(promised, found, path=""):
    """Each promise that `found`, which may hold more, does not keep."""
    if not isinstance(promised, dict) or not isinstance(found, dict):
        return [] if promised == found else [f"{path} was {promised!r}, and is {found!r}"]
    return [
        fault
        for key, value in promised.items()
        for fault in broken(value, found.get(key), f"{path}/{key}")
    ]


def test_a_lost_or_changed_promise_is_seen_and_an_addition_is_not():
    promised = {"a": {"b": 1, "c": 2}, "d": {}}
    assert len(broken(promised, {"a": {"b": 2, "e": 3}})) == 3
    assert not broken(promised, promised | {"e": 3})


@pytest.mark.parametrize("release", RELEASES)
def test_commands_and_flags(recorded, release):
    promised, found = recorded(f"{release}/commands"), commands()
    assert not broken(promised, found)
    for name, command in promised.items():
        added = found[name]["flags"].keys() - command["flags"].keys()
        assert "required" not in [found[name]["flags"][flag] for flag in added], name


@pytest.mark.parametrize("release", RELEASES)
def test_python_names_and_arguments(recorded, release):
    assert not broken(recorded(f"{release}/python"), python_names())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "name", "changes"),
    [("0.1", name, {}) for name in FIRST_BUILDS]
    + [("0.1", "rgb", {"edition": 1})]
    + [("0.2", name, {}) for name in SECOND_BUILDS],
)
def test_ports_and_registers(recorded, release, name, changes):
    for control in CONTROLS:
        top = top_for(config_of(name, control=control, **changes))
        promised, found = recorded(f"{release}/ports")[f"{name} {control}"], ports(top)
        assert not broken(promised, found)
        # An instantiation written for the release would leave a new input undriven.
        assert not [port for port in found.keys() - promised.keys() if found[port][:2] == "in"]
        if control == "axi-lite":
            assert not broken(recorded(f"{release}/registers")[name], registers(top))
    assert not broken(recorded(f"{release}/core")[name], ports(getattr(top, "video", top.core)))


@pytest.mark.parametrize("name", FIRST_BUILDS)
def test_the_serial_protocol(recorded, name):
    assert not broken(recorded("0.1/protocol")[name], protocol(name))
    config = config_of(name, sigma=10, vouchers=4, edition=1)
    sent = settings_bytes(config.build, Settings.from_config(config, 28, 24))
    fields = recorded("0.1/core")[name]
    bits = sum(int(fields[port].split()[1]) for port in fields if port.startswith("settings."))
    assert hex(int.from_bytes(sent, "little") % 2**bits) == recorded("0.1/settings_words")[name]
