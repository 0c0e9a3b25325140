"""From Amaranth's netlist to ours. Only this file, `choices` and `labels` know its insides."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from amaranth.hdl import ClockDomain, Fragment, _ir, _nir
from amaranth.lib.wiring import In

from knnwave.support.verilog.choices import Choices, table
from knnwave.support.verilog.labels import labelled_blocks, signature_signals
from knnwave.support.verilog.netlist import Netlist, Node, Property, Word, constant, net, node_of

_STATE = (_nir.Top, _nir.FlipFlop, _nir.Memory, _nir.SyncWritePort, _nir.SyncReadPort)
_KINDS = {"m": "?", "b": "any", "r|": "any", "r^": "parity", "u//": "/"}


def lower(component: Any, *, reset: bool = True, roms_as_logic: bool = False) -> Netlist:
    """The ports are those of the component's signature, with the clocks and resets it needs."""
    ports = {
        "__".join(map(str, path)): (signal, _ir.PortDirection("input" if flow == In else "output"))
        for path, flow, signal in signature_signals(component)
    }
    design = Fragment.get(component, None).prepare(
        ports, missing_domain=lambda name: ClockDomain(name, reset_less=not reset)
    )
    source = _nir.Netlist()
    _ir._emit_netlist(source, design)
    source.check_comb_cycles()
    source.resolve_all_nets()
    lowering = _Lowering(source, roms_as_logic)
    lowering.netlist.blocks = labelled_blocks(design, source, lowering.word)
    return lowering.netlist


class _Lowering:
    def __init__(self, source: Any, roms_as_logic: bool) -> None:
        self._cells = cells = source.cells
        self.netlist = netlist = Netlist(len(cells))
        self._became: dict[int, int] = {}
        self._choices = Choices(netlist, cells, self.word)
        written = {cell.memory for cell in cells if isinstance(cell, _nir.SyncWritePort)}
        memories = {index for index, cell in enumerate(cells) if isinstance(cell, _nir.Memory)}
        self._tables = memories - written if roms_as_logic else set()

        for index in self._logic_in_order():
            netlist.source = cells[index].src_loc
            for bit, result in enumerate(self._logic(cells[index])):
                self._became[net(index, bit)] = result
        for index, cell in enumerate(cells):
            netlist.source = cell.src_loc
            self._state(index, cell)
        for name, (start, width) in source.top.ports_i.items():
            netlist.inputs[name] = tuple(range(start, start + width))
        netlist.outputs = {name: self.word(value) for name, value in source.top.ports_o.items()}
        # Where a word's bits feed one another, an operand was used before it was lowered.
        for node in netlist.nodes.values():
            node.inputs = [self.word(word) for word in node.inputs]

    def word(self, nets: Any) -> Word:
        return tuple(map(self._net, nets))

    def _net(self, net: int) -> int:
        while net in self._became:
            net = self._became[net]
        return int(net)

    def _logic_in_order(self) -> Iterator[int]:
        """Each cell after those that feed it, so that constants reach as far as they can."""
        seen = {index for index, cell in enumerate(self._cells) if isinstance(cell, _STATE)}
        stack = [(index, False) for index in reversed(range(len(self._cells)))]
        while stack:
            index, is_ready = stack.pop()
            if is_ready:
                yield index
            elif index not in seen:
                seen.add(index)
                feeding = sorted({node_of(net) for net in self._cells[index].input_nets()})
                stack += [(index, True), *((other, False) for other in feeding)]

    def _logic(self, cell: Any) -> Word:
        match cell:
            case _nir.Operator() if cell.operator not in ("s//", "s%"):
                return self._operator(cell)
            case _nir.Matches():
                return self._choices.matches(cell)
            case _nir.PriorityMatch():
                return ()
            case _nir.AssignmentList():
                return self._choices.assignments(cell)
            case _nir.AsyncReadPort():
                return self._read(cell)
            case _nir.AnyValue():
                details = {"constant": cell.kind == "anyconst"}
                return self.netlist.add(Node("input", cell.module_idx, cell.width, [], details))
            case _nir.AsyncProperty():
                applies, holds = self.word([cell.en, cell.test])
                self.netlist.properties.append(Property(cell.kind, applies, holds, cell.src_loc))
                return ()
            case _nir.Part():
                return self._part(cell)
        what = getattr(cell, "operator", type(cell).__name__)
        raise NotImplementedError(f"{what} at {cell.src_loc} cannot be written as plain Verilog")

    def _operator(self, cell: Any) -> Word:
        operate = partial(self.netlist.operate, cell.module_idx)
        kind = _KINDS.get(cell.operator, cell.operator.removeprefix("u"))
        inputs = [self.word(value) for value in cell.inputs]
        zero = (0,) * len(inputs[0])
        if kind == "r&":
            return operate("==", inputs[0], (1,) * len(zero))
        if kind == "-" and len(inputs) == 1:
            return operate("-", zero, inputs[0])
        if kind in ("/", "%"):
            return operate("?", operate("any", inputs[1]), operate(kind, *inputs), zero)
        if kind in ("s<", "s>=") and inputs[1] == zero:
            return inputs[0][-1:] if kind == "s<" else operate("~", inputs[0][-1:])
        return operate(kind, *inputs)

    def _part(self, cell: Any) -> Word:
        operate = partial(self.netlist.operate, cell.module_idx)
        value, offset = self.word(cell.value), self.word(cell.offset)
        width, stride, beyond = cell.width, cell.stride, value[-1:] if cell.value_signed else (0,)
        if width <= stride and stride << len(offset) <= 2 * len(value):
            value += beyond * len(value)
            entries = [value[n * stride :][:width] for n in range(2 ** len(offset))]
            return table(self.netlist, cell.module_idx, offset, entries)
        if stride > 1:
            offset += (0,) * stride.bit_length()
            offset = operate("*", offset, constant(stride, len(offset)))
        value += beyond * (width - len(value))
        return operate("s>>" if cell.value_signed else ">>", value, offset)[:width]

    def _read(self, port: Any) -> Word:
        memory, address = self._cells[port.memory], self.word(port.addr)
        if port.memory in self._tables:
            words = [*memory.init, *[0] * (2 ** len(address) - memory.depth)]
            entries = [constant(word, port.width) for word in words]
            return table(self.netlist, port.module_idx, address, entries)
        columns = tuple(net(port.memory, bit) for bit in range(port.width))
        return self.netlist.add(Node("read", port.module_idx, port.width, [columns, address]))

    def _state(self, index: int, cell: Any) -> None:
        word, block = self.word, cell.module_idx
        operate = partial(self.netlist.operate, block)
        match cell:
            case _nir.Top():
                node = Node("input", 0, 2 + sum(width for _, width in cell.ports_i.values()), [])
            case _nir.FlipFlop():
                inputs = [word(cell.data), word([cell.clk]), word([cell.arst])]
                details = {"init": cell.init, "edge": cell.clk_edge, "attributes": cell.attributes}
                node = Node("register", block, len(cell.data), inputs, details)
            case _nir.Memory():
                details = {"name": cell.name, "init": cell.init, "attributes": cell.attributes}
                node = Node("memory", block, cell.width, [], details | {"edges": []})
                node.details["clocked"] = not any(
                    isinstance(port, _nir.AsyncReadPort) and port.memory == index
                    for port in self._cells
                )
            case _nir.SyncWritePort():
                memory = self.netlist.nodes[cell.memory]
                memory.inputs += map(word, [[cell.clk], cell.addr, cell.en, cell.data])
                memory.details["edges"].append(cell.clk_edge)
                return
            case _nir.SyncReadPort():
                data = self._read(cell)
                for writer in (self._cells[other] for other in cell.transparent_for):
                    same, enables = operate("==", word(writer.addr), word(cell.addr)), writer.en
                    for enable in dict.fromkeys(enables):
                        low = enables.index(enable)
                        high = low + enables.count(enable)
                        hit, new = operate("&", same, word([enable])), word(writer.data[low:high])
                        data = data[:low] + operate("?", hit, new, data[low:high]) + data[high:]
                held = tuple(net(index, bit) for bit in range(cell.width))
                inputs = [operate("?", word([cell.en]), data, held), word([cell.clk]), (0,)]
                details = {"init": None, "edge": cell.clk_edge, "attributes": {}}
                details["name"] = f"{self._cells[cell.memory].name}_word"
                node = Node("register", block, cell.width, inputs, details)
            case _:
                return
        self.netlist.add(node, index)
