"""The names that a design's source gives its nets: one for each field of each signal."""

from collections.abc import Callable, Iterator
from typing import Any

from amaranth.hdl import Signal, Value, ValueCastable, _nir
from amaranth.lib.wiring import In, Signature

from knnwave.support.verilog.netlist import Block, Label, Word, node_of


def signature_signals(component: Any) -> Iterator[tuple[tuple[Any, ...], Any, Any]]:
    """The path, the flow and the signal of each port that is not a constant."""
    if isinstance(getattr(component, "signature", None), Signature):
        for path, member, value in component.signature.flatten(component):
            if isinstance(value, Value | ValueCastable) and isinstance(Value.cast(value), Signal):
                yield path, member.flow, Value.cast(value)


def _fields(source: Any, signal: Any, name: str) -> Iterator[tuple[str, Any]]:
    """A structure's leaves. An array of single bits is left as one word."""
    fields = source.signal_fields[signal]
    branches = {
        path[:-1]
        for path, field in fields.items()
        if path and (isinstance(path[-1], str) or len(field.value) > 1)
    }
    branches |= {path[:depth] for path in branches for depth in range(len(path))}
    for path, field in fields.items():
        if path not in branches and (not path or path[:-1] in branches):
            whole = "_".join([name, *map(str, path)])
            yield whole.replace("__payload_", "_").replace("__", "_"), field.value


def labelled_blocks(design: Any, source: Any, word: Callable[[Any], Word]) -> list[Block]:
    blocks = [Block(module.name[1:], module.parent) for module in source.modules]
    by_path = {module.name: index for index, module in enumerate(source.modules)}
    ports: dict[int, list[tuple[int, Any]]] = {}
    for fragment, info in design.fragments.items():
        for origin in (fragment.origins or ()) if info.name in by_path else ():
            for _, flow, signal in signature_signals(origin):
                ports.setdefault(id(signal), []).append((by_path[info.name], flow))

    # What a signal is connected to directly, and not through another signal, drives it.
    drivers = {
        id(source.late_to_signal[late][0]): source.cells[node_of(driver)]
        for late, driver in source.connections.items()
        if driver > 1
    }
    for index, (block, module) in enumerate(zip(blocks, source.modules, strict=True)):
        # Amaranth starts with `$` a name that it could not work out.
        for signal in (named for named in module.signal_names if not named.name.startswith("$")):
            name, role, driver = signal.name, "alias", drivers.get(id(signal))
            flows = dict(ports.get(id(signal), []))
            if flows and index not in flows:
                name = "_".join([*blocks[min(flows)].path[-1:], name])
            if driver and driver.module_idx == index:
                role = "register" if isinstance(driver, _nir.FlipFlop) else "logic"
            roles = [
                role,
                *(["input" if flows[index] == In else "output"] if index in flows else []),
            ]
            for field, nets in _fields(source, signal, name):
                block.labels += [Label(field, word(nets), role, signal.attrs) for role in roles]
    return blocks
