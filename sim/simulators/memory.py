"""A frame memory for the simulators: an AXI slave or a DMA, in front of the driver's own words."""

from dataclasses import dataclass
from typing import Literal, get_args

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Member, Out

from knnwave.hdl.memory.axi import PREFIX, AxiPort
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.hdl.memory.plan import LATENCY_CLOCKS
from knnwave.hdl.memory.port import forward

Trouble = Literal["stops reading", "stops writing", "fails to read", "fails to write"]
_TROUBLES: tuple[Trouble, ...] = get_args(Trouble)
_TIME_BITS, _SLAVE_ERROR = 24, 0b10
_DMA_BITS = 25
"""Of the words that the DMA can hold, which is two 8K frames."""
CONDUCT = StructLayout(
    {"pause": 8, "troubles": len(_TROUBLES)}
    | dict.fromkeys(["latency", "start", "stop"], _TIME_BITS)
)


@dataclass(frozen=True)
class Conduct:
    """What the memory does from one frame's start in the core to the next one's."""

    pause: float = 0.0
    """The share of clocks on which each channel waits."""
    latency: int = 20
    troubles: tuple[Trouble, ...] = ()
    during: range = range(0)
    """The clocks of those."""

    @property
    def holds_up(self) -> bool:
        """Whether a core may have to wait for it."""
        return bool(self.pause or self.troubles or self.latency > LATENCY_CLOCKS)

    def as_bits(self) -> int:
        troubles = sum(1 << _TROUBLES.index(trouble) for trouble in self.troubles)
        fields = {"pause": round(self.pause * 256), "latency": self.latency, "troubles": troubles}
        span = {"start": self.during.start, "stop": self.during.stop}
        return int(CONDUCT.const(fields | span).as_bits())


class SimulatedMemory(wiring.Component):
    """Has the other ends of `memory`'s pins. It takes its `conduct` as a frame `begins`.

    The words are the driver's. After each clock, that stores `ram_written` at `ram_write_at` if
    `ram_writes`, and then puts the word at `ram_read_at` on `ram_read`.
    """

    def __init__(self, memory: FrameMemory) -> None:
        self._plan, self._is_axi = memory.plan, isinstance(memory.port, AxiPort)
        word_bits = memory.plan.word_bits + 1
        self.ram_ports: dict[str, Member] = {
            "ram_writes": Out(1),
            "ram_write_at": Out(32),
            "ram_written": Out(word_bits),
            "ram_read_at": Out(32),
            "ram_read": In(word_bits),
        }
        self.pins = {name: pin.flip() for name, pin in memory.pins.items()}
        super().__init__({"conduct": In(CONDUCT), "begins": In(1)} | self.ram_ports | self.pins)
        self._conduct = Signal(CONDUCT, name="conduct")
        self._dice = Signal(64, name="dice", init=0x2545F4914F6CDD1D)
        self._troubles = Signal(len(_TROUBLES), name="troubles")

    def elaborate(self, platform: None) -> Module:
        m, conduct, dice = Module(), self._conduct, self._dice
        clock = Signal(_TIME_BITS)
        troubled = (clock >= conduct.start) & (clock < conduct.stop)
        m.d.sync += [
            dice.eq(dice * 6364136223846793005 + 1442695040888963407),
            clock.eq(Mux(self.begins, 0, clock + 1)),
            self._troubles.eq(Mux(troubled, conduct.troubles, 0)),
        ]
        with m.If(self.begins):
            m.d.sync += conduct.eq(self.conduct)
        (self._slave if self._is_axi else self._dma)(m)
        return m

    def _has(self, trouble: Trouble) -> Value:
        return self._troubles[_TROUBLES.index(trouble)]

    def _goes(self, channel: int, stop: Trouble) -> Value:
        return (self._dice.word_select(7 - channel, 8) >= self._conduct.pause) & ~self._has(stop)

    def _slave(self, m: Module) -> None:
        def pin(name: str) -> Signal:
            found: Signal = getattr(self, f"{PREFIX}_{name}")
            return found

        now, burst = Signal(_TIME_BITS), self._plan.burst
        m.d.sync += now.eq(now + 1)

        def queue(name: str, enters: Value, word: Value, delay: Value) -> tuple[SyncFIFO, Value]:
            """Its oldest entry is there once `delay` has passed."""
            m.submodules[name] = fifo = SyncFIFO(
                width=32 + _TIME_BITS, depth=self._plan.open_bursts
            )
            entry = Signal(32)
            m.d.comb += [entry.eq(word), fifo.w_data.eq(Cat(entry, now)), fifo.w_en.eq(enters)]
            return fifo, fifo.r_rdy & ((now - fifo.r_data[32:])[:_TIME_BITS] + 1 >= delay)

        def passes(channel: str) -> Value:
            return pin(f"{channel}valid") & pin(f"{channel}ready")

        shift, latency = (self._plan.word_bits // 8).bit_length() - 1, self._conduct.latency
        reads, may_read = queue("reads", passes("ar"), pin("araddr")[shift:], latency)
        writes, may_write = queue("writes", passes("aw"), pin("awaddr")[shift:], Value.cast(0))
        answers, may_answer = queue("answers", passes("w") & pin("wlast"), Value.cast(0), latency)
        read, written = Signal(range(burst)), Signal(range(burst))
        m.d.comb += [
            pin("arready").eq(reads.w_rdy & self._goes(0, "stops reading")),
            pin("awready").eq(writes.w_rdy & self._goes(1, "stops writing")),
            pin("wready").eq(may_write & answers.w_rdy & self._goes(2, "stops writing")),
            pin("rvalid").eq(may_read & self._goes(3, "stops reading")),
            pin("bvalid").eq(may_answer & self._goes(4, "stops writing")),
            self.ram_read_at.eq(reads.r_data[:32] + read),
            pin("rdata").eq(Mux(pin("rresp"), ~self.ram_read, self.ram_read)),
            pin("rresp").eq(Mux(self._has("fails to read"), _SLAVE_ERROR, 0)),
            pin("rlast").eq(read == burst - 1),
            reads.r_en.eq(passes("r") & pin("rlast")),
            writes.r_en.eq(passes("w") & pin("wlast")),
            answers.r_en.eq(passes("b")),
        ]
        # A burst that lost a word is answered with an error.
        lost = Signal()
        loses = passes("w") & self._has("fails to write")
        m.d.comb += answers.w_data[0].eq(lost | loses)
        m.d.comb += pin("bresp").eq(Mux(answers.r_data[0], _SLAVE_ERROR, 0))
        m.d.sync += [
            lost.eq((lost | loses) & ~writes.r_en),
            read.eq(read + passes("r")),
            written.eq(written + passes("w")),
            self.ram_writes.eq(passes("w") & ~loses),
            self.ram_write_at.eq(writes.r_data[:32] + written),
            self.ram_written.eq(pin("wdata")),
        ]

    def _dma(self, m: Module) -> None:
        """A FIFO."""
        written, read, offered = Signal(_DMA_BITS), Signal(_DMA_BITS), Signal()
        takes = self.m_axis_memory_tvalid & self.m_axis_memory_tready
        gives = self.s_axis_memory_tvalid & self.s_axis_memory_tready
        offers = (read != written) & self._goes(0, "stops reading")
        m.d.comb += [
            self.m_axis_memory_tready.eq(self._goes(1, "stops writing")),
            self.s_axis_memory_tvalid.eq(offered | offers),
            Cat(self.s_axis_memory_tdata, self.s_axis_memory_tlast).eq(self.ram_read),
            self.ram_read_at.eq(read),
        ]
        m.d.sync += [
            offered.eq(self.s_axis_memory_tvalid & ~gives),
            read.eq(read + gives),
            written.eq(written + takes),
            self.ram_writes.eq(takes),
            self.ram_write_at.eq(written),
            self.ram_written.eq(Cat(self.m_axis_memory_tdata, self.m_axis_memory_tlast)),
        ]

    def attach(
        self, m: Module, core: wiring.Component, top: wiring.Component, reset: Value
    ) -> None:
        """Serve `core`'s pins, through `top`'s `ram_ports`."""
        m.submodules.memory = ResetInserter(reset)(self)
        forward(m, self.pins, core, self)
        forward(m, self.ram_ports, top, self)
