"""The drop-in core: AXI4-Stream Video in and out, and registers or plain pins."""

from typing import Any

from amaranth.hdl import Cat, ClockDomain, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build, Config
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.axi_lite import AXI_LITE, AxiLiteRegisters
from knnwave.hdl.interfaces.registers import Field, Register, follow, register_map
from knnwave.hdl.layouts import ERRORS

_PIN_PREFIXES = {"rw": "cfg", "ro": "stat", "w1c": "stat"}


def tdata_bits(build: Build) -> int:
    """Samples are packed tightly, and the word is padded to whole bytes."""
    return -(-build.bits * build.channels // 8) * 8


def tdata_lanes(build: Build) -> list[int]:
    """The lanes in the order that they fill `tdata` from its lowest bit: G, B, R for RGB."""
    return [1, 2, 0] if build.channels == 3 else [0]


def pin_name(register: Register, field: Field) -> str:
    """The port that carries a field when `control` is "pins"."""
    return _pin(register.pin_name(field), field)


def _pin(name: str, field: Field) -> str:
    return f"{_PIN_PREFIXES[field.access]}_{name}"


class VideoCore(wiring.Component):
    """`Core` with the ports of AMD's UG934, on a clock and a synchronous reset of its own.

    `tuser[0]` marks a frame's first pixel and `tlast` a line's last. With the `mask` detector, the
    input's `tuser[1]` marks a missing pixel. The registers reset to `config.run`.

    With `control = "pins"`, each register field that the core uses is a `cfg_` input or a `stat_`
    output, and `clear_errors` clears the sticky ones.
    """

    def __init__(self, config: Config) -> None:
        self.config, build = config, config.build
        self.core = Core(build)
        self.registers = register_map(config)
        self._wired = {r.pin_name(f): f for r in self.registers for f in r.fields if f.path}

        ports = {"aclk": In(1), "aresetn": In(1)}
        for prefix, forth, back, user_bits in [
            ("s_axis_video", In, Out, 1 + (build.detector == "mask")),
            ("m_axis_video", Out, In, 1),
        ]:
            ports[f"{prefix}_tdata"] = forth(tdata_bits(build))
            ports[f"{prefix}_tuser"] = forth(user_bits)
            ports[f"{prefix}_tlast"] = forth(1)
            ports[f"{prefix}_tvalid"] = forth(1)
            ports[f"{prefix}_tready"] = back(1)
        if build.control == "axi-lite":
            ports |= {f"s_axi_ctrl_{name}": port for name, port in AXI_LITE.items()}
            ports["irq"] = Out(1)
        else:
            for name, field in self._wired.items():
                is_input = field.access == "rw"
                port = In(field.width, init=field.reset) if is_input else Out(field.width)
                ports[_pin(name, field)] = port
            ports["clear_errors"] = In(1)
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        m.domains.sync = domain = ClockDomain(local=True)
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        m.submodules.core = core = self.core
        build, given, result = self.config.build, core.i.payload, core.o.payload
        m.d.comb += [
            Cat(given.samples[lane] for lane in tdata_lanes(build)).eq(self.s_axis_video_tdata),
            Cat(given.sof, given.missing).eq(self.s_axis_video_tuser),
            given.eol.eq(self.s_axis_video_tlast),
            core.i.valid.eq(self.s_axis_video_tvalid),
            self.s_axis_video_tready.eq(core.i.ready),
            self.m_axis_video_tdata.eq(Cat(result.samples[lane] for lane in tdata_lanes(build))),
            self.m_axis_video_tuser.eq(result.sof),
            self.m_axis_video_tlast.eq(result.eol),
            self.m_axis_video_tvalid.eq(core.o.valid),
            core.o.ready.eq(self.m_axis_video_tready),
        ]
        if build.control == "axi-lite":
            self._attach_registers(m)
        else:
            self._attach_pins(m)
        # Amaranth does not let a domain hide a parent's of the same name.
        return DomainRenamer("knnwave")(m)

    def _attach_registers(self, m: Module) -> None:
        m.submodules.registers = bank = AxiLiteRegisters(self.registers)
        for name, port in AXI_LITE.items():
            outer, inner = getattr(self, f"s_axi_ctrl_{name}"), getattr(bank, name)
            m.d.comb += inner.eq(outer) if port.flow == In else outer.eq(inner)
        for name, field in self._wired.items():
            wire = follow(self.core, field.path)
            if field.access == "rw":
                m.d.comb += wire.eq(bank.values[name])
            else:
                m.d.comb += (bank.values if field.access == "ro" else bank.raises)[name].eq(wire)
        raised = (
            bank.values[f"error_{e}"] & bank.values[f"irq_enable_{e}"] for e in ERRORS.members
        )
        m.d.sync += self.irq.eq(Cat(raised).any())

    def _attach_pins(self, m: Module) -> None:
        for name, field in self._wired.items():
            pin, wire = getattr(self, _pin(name, field)), follow(self.core, field.path)
            if field.access == "w1c":
                m.d.sync += pin.eq(wire | pin & ~self.clear_errors)
            else:
                m.d.comb += wire.eq(pin) if field.access == "rw" else pin.eq(wire)
