"""A board's logic goes to synthesis as the Verilog that is exported, simulated and priced.

Only PLLs, pads and the reset's synchroniser are left to Amaranth's platform.
"""

from amaranth.build import Platform
from amaranth.hdl import ClockSignal, Elaboratable, Instance, ResetSignal
from amaranth.lib.wiring import Component

from knnwave.support.verilog import write_netlist
from knnwave.support.verilog.labels import signature_signals
from knnwave.support.verilog.lowering import lower


class Written(Elaboratable):
    """Stands for `component`, whose ports are connected as usual, as the module `name`."""

    def __init__(self, component: Component, name: str) -> None:
        self._component, self._name = component, name

    def elaborate(self, platform: Platform) -> Instance:
        netlist, name = lower(self._component), self._name
        platform.add_file(f"{name}.v", write_netlist(netlist, name, separator="__"))
        ports = {
            "__".join(map(str, path)): signal
            for path, _, signal in signature_signals(self._component)
        }
        for port in netlist.inputs.keys() - ports.keys():
            domain, _, pin = port.rpartition("_")
            domain = domain or "sync"
            ports[port] = ClockSignal(domain) if pin == "clk" else ResetSignal(domain, True)
        flows = {"i": netlist.inputs, "o": netlist.outputs}
        return Instance(
            name,
            *((flow, port, ports[port]) for flow in flows for port, x in flows[flow].items() if x),
        )
