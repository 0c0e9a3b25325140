"""The core in a LiteX SoC, on LiteX's streams and Wishbone."""

from pathlib import Path
from typing import Any

from amaranth.lib.wiring import In, Member

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.axi_lite import axi_lite_ports
from knnwave.hdl.interfaces.registers import Register, address_bits, register_map
from knnwave.hdl.interfaces.video_core import tdata_bits, tuser_bits
from knnwave.hdl.memory.axi import PREFIX, axi_channels
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.support.errors import install_advice
from knnwave.synth.export import write_export

try:
    from litex.gen import LiteXModule
    from litex.soc.integration.soc import SoCRegion
    from litex.soc.interconnect import axi, stream, wishbone
    from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
    from migen import Cat, ClockSignal, If, Instance, Mux, ResetSignal, Signal
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(f"{error.name} was not found; {install_advice('litex')}") from error

__all__ = ["LiteXDenoiser", "add_denoiser"]


def _axi_ports(prefix: str, members: dict[str, Member], bus: object) -> dict[str, Signal]:
    """An `Instance`'s ports, on LiteX's AXI or AXI-Lite interface."""
    ports = {}
    for port, member in members.items():
        channel = port[:2] if port.startswith(("aw", "ar")) else port[0]
        wire = getattr(getattr(bus, channel), port.removeprefix(channel))
        ports[f"{'i' if member.flow == In else 'o'}_{prefix}_{port}"] = wire[: member.shape]
    return ports


class LiteXDenoiser(LiteXModule):
    """The core, exported as `name` into `folder`, in the `sys` domain.

    On `sink` and `source` a frame is a packet, as LiteX's DMAs have it: `last` marks its last beat.
    `data` is the export's `tdata`, and each line starts on a new beat. With the `mask` detector,
    `sink` also has `missing`, a bit a pixel. `bus` is a Wishbone slave for the registers, and
    `ev.fault` follows `irq`.

    A temporal build has `memory`, an AXI master; or with streams, `to_memory` and `from_memory`.

    A frame that ends early gets no `last` on the way out. To change the height, wait until the
    frame before has begun to come out.
    """

    def __init__(
        self, platform: Any, config: Config, folder: str | Path, name: str = "denoiser"
    ) -> None:
        config = config.changed(control="axi-lite", interface="axi")
        build = self._build = config.build
        platform.add_source(str(write_export(config, Path(folder), name)[0]))
        missing = [("missing", tuser_bits(build) - 1)] * (build.detector == "mask")
        self.sink = sink = stream.Endpoint([("data", tdata_bits(build)), *missing])
        self.source = source = stream.Endpoint([("data", tdata_bits(build))])
        self.bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.ev = EventManager()
        self.ev.fault = EventSourceLevel(name="fault", description="An enabled error is set.")
        self.ev.finalize()

        self._control = control = axi.AXILiteInterface(data_width=32, address_width=32)
        self.bridge = axi.Wishbone2AXILite(self.bus, control)
        registers = register_map(config)
        self.address_bits = address_bits(registers)
        starts, ends_line, height = self._mark_lines({r.name: r for r in registers})
        ports = {
            "i_aclk": ClockSignal(),
            "i_aresetn": ~ResetSignal(),
            "o_irq": self.ev.fault.trigger,
            "i_s_axis_video_tdata": sink.data,
            "i_s_axis_video_tuser": Cat(starts, *[sink.missing] if missing else []),
            "i_s_axis_video_tlast": ends_line,
            "i_s_axis_video_tvalid": sink.valid,
            "o_s_axis_video_tready": sink.ready,
            "o_m_axis_video_tdata": source.data,
            "o_m_axis_video_tuser": source.first,
            "o_m_axis_video_tlast": self._mark_frames(height),
            "o_m_axis_video_tvalid": source.valid,
            "i_m_axis_video_tready": source.ready,
        }
        ports |= _axi_ports("s_axi_ctrl", axi_lite_ports(registers), control)
        if build.temporal:
            ports |= self._memory_ports()
        self.specials += Instance(name, **ports)

    def _memory_ports(self) -> dict[str, Signal]:
        plan = FrameMemory.plan_for(self._build)
        if self._build.frame_memory == "axi":
            self.memory = axi.AXIInterface(plan.word_bits, plan.address_bits, id_width=1)
            return _axi_ports(PREFIX, axi_channels(plan), self.memory)
        self.to_memory = stream.Endpoint([("data", plan.word_bits)])
        self.from_memory = stream.Endpoint([("data", plan.word_bits)])
        ports = {}
        for side, forth, back, end in [
            ("m", "o", "i", self.to_memory),
            ("s", "i", "o", self.from_memory),
        ]:
            for name in ("data", "last", "valid", "ready"):
                direction = back if name == "ready" else forth
                ports[f"{direction}_{side}_axis_memory_t{name}"] = getattr(end, name)
        return ports

    def _copy_of(self, register: Register) -> Any:
        """The low half of a register, kept from the writes that pass."""
        aw, w = self._control.aw, self._control.w
        copy = Signal(16, reset=register.reset & 0xFFFF)
        written = aw.valid & aw.ready & (aw.addr[2 : self.address_bits] == register.address >> 2)
        for n, byte in enumerate([slice(0, 8), slice(8, 16)]):
            self.sync += If(written & w.strb[n], copy[byte].eq(w.data[byte]))
        return copy

    def _mark_lines(self, registers: dict[str, Register]) -> tuple[Any, Any, Any]:
        """Whether the beat at `sink` starts a frame and ends a line, and that frame's height."""
        sink, count = self.sink, self._build.pixels_per_clock
        control, width, height = (
            self._copy_of(registers[n]) for n in ("control", "width", "height")
        )
        hold = next(control[f.offset] for f in registers["control"].fields if f.name == "hold")
        between, sampled = Signal(reset=1), Signal()
        frame_width, frame_height, rest, left = (Signal(16) for _ in range(4))
        starts = sink.first | between
        samples = starts & ~(hold & sampled)
        self.comb += left.eq(Mux(samples, width, Mux(starts, frame_width, rest)))
        line_width = Mux(samples, width, frame_width)
        self.sync += If(
            sink.valid & sink.ready,
            between.eq(sink.last),
            rest.eq(Mux(left <= count, line_width, left - count)),
            If(samples, frame_width.eq(width), frame_height.eq(height), sampled.eq(1)),
        )
        return starts, (left <= count) | sink.last, frame_height

    def _mark_frames(self, height: Any) -> Any:
        """Drive `source.last`, from the end of line that is returned."""
        source, ends_line = self.source, Signal()
        rest, left, opened = Signal(16), Signal(16), Signal()
        # The height is taken as the first beat appears, and not when the sink accepts it.
        self.comb += left.eq(Mux(source.first & ~opened, height, rest))
        self.comb += source.last.eq(ends_line & (rest == 1) & ~source.first)
        self.sync += If(
            source.valid, rest.eq(left - (ends_line & source.ready)), opened.eq(~source.ready)
        )
        return ends_line


def add_denoiser(
    soc: Any, config: Config, folder: str | Path, name: str = "denoiser"
) -> LiteXDenoiser:
    """Put a `LiteXDenoiser` on the SoC's bus, with its interrupt if the SoC has any.

    Its address is `soc.mem_map[name]`, or else a free one; `mem.h` calls it `NAME_BASE`. If the SoC
    has its `sdram` already, an AXI `memory` gets a port of that, at the addresses of `main_ram`.
    """
    denoiser = LiteXDenoiser(soc.platform, config, folder, name)
    soc.add_module(name=name, module=denoiser)
    origin, size = soc.mem_map.get(name), 1 << denoiser.address_bits
    if origin is None:
        # The CSRs take their place only as the SoC is finalised, so it still looks free.
        csrs = range(soc.mem_map["csr"], soc.mem_map["csr"] + (4 << soc.csr.address_width))
        origin = soc.bus.alloc_region(name, size, cached=False).origin
        origin = csrs.stop if origin in csrs else origin
    region = SoCRegion(origin=origin, size=size, cached=False)
    soc.bus.add_slave(name, denoiser.bus, region)
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
    if hasattr(denoiser, "memory") and hasattr(soc, "sdram"):
        from litedram.frontend.axi import LiteDRAMAXI2Native

        port = soc.sdram.crossbar.get_port(data_width=denoiser.memory.data_width)
        origin = soc.bus.regions["main_ram"].origin
        denoiser.to_sdram = LiteDRAMAXI2Native(denoiser.memory, port, base_address=origin)
    return denoiser
