"""The attributes by which Vivado's block designs gather ports into interfaces (AMD UG994)."""

from collections.abc import Collection

_BUSES = {"s_axis_video": "axis", "m_axis_video": "axis", "s_axi_ctrl": "aximm"}
_BUSES |= {"m_axi_memory": "aximm", "m_axis_memory": "axis", "s_axis_memory": "axis"}
_SIGNALS = {
    "aclk": ("clock", "CLK"),
    "aresetn": ("reset", "RST"),
    "irq": ("interrupt", "INTERRUPT"),
}


def interface_attributes(ports: Collection[str]) -> dict[str, dict[str, str]]:
    """By port. Ports that belong to no interface have none."""
    kinds: dict[str, str] = {}
    buses: dict[str, None] = {}
    for port in ports:
        bus, _, signal = port.rpartition("_")
        if bus in _BUSES:
            buses[bus] = None
            kinds[port] = f"interface:{_BUSES[bus]}:1.0 {bus} {signal.upper()}"
        elif port in _SIGNALS:
            kind, signal = _SIGNALS[port]
            kinds[port] = f"signal:{kind}:1.0 {port} {signal}"
    clocked = f"ASSOCIATED_BUSIF {':'.join(buses)}, " if buses else ""
    parameters = {
        "aclk": f"{clocked}ASSOCIATED_RESET aresetn",
        "aresetn": "POLARITY ACTIVE_LOW",
        "irq": "SENSITIVITY LEVEL_HIGH",
        "s_axi_ctrl_awaddr": "PROTOCOL AXI4LITE",
    }
    return {
        port: {"X_INTERFACE_INFO": f"xilinx.com:{kind}"}
        | ({"X_INTERFACE_PARAMETER": parameters[port]} if port in parameters else {})
        for port, kind in kinds.items()
    }
