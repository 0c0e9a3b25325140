"""Pipelines that place their own registers.

Combining nodes inserts the delays that line them up, and words are as wide as their ranges, so no
delay or width is counted by eye and nothing overflows. An operation is done once for each pixel of
a beat, and shares a clock with the one before it while their estimated delay fits the budget.

Nothing here stalls. Beats carry a valid bit, and the core keeps room for all that are in flight.
When beats come at least `interval` clocks apart, a register holds its beat for that long, which
makes most delay registers needless.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from amaranth.hdl import EnableInserter, Module, Signal, Value, ValueLike
from amaranth.hdl._ast import Statement

from knnwave.hdl.kit.delay_lines import SHORTEST, DelayLines
from knnwave.hdl.kit.node import Bounds, Node, PerPixel, bounds_of, lasting, shape_of, static
from knnwave.hdl.kit.timing import ADDER_NS, LUT_NS, RAM_NS, Arrivals, Timing

Logic = Callable[..., ValueLike]
"""Combinational logic on one pixel's value of each node."""

_SHORTEST_REBUILT = 3
_TO_MEMORY_NS = 4.5
"""Delay lines are shared, so one may lie far from some of the logic that feeds it."""


class Valids:
    """A stream's valid bit, at each cycle from `start` on."""

    def __init__(
        self, m: Module, first: Value, start: int = 0, before: "Valids | None" = None
    ) -> None:
        self._m, self._bits, self.start, self._before = m, [first], start, before

    def __call__(self, time: int) -> Value:
        if time < self.start and self._before:
            return self._before(time)
        while self.start + len(self._bits) <= time:
            later = Signal(name=f"valid_{self.start + len(self._bits)}")
            self._m.d.sync += later.eq(self._bits[-1])
            self._bits.append(later)
        return self._bits[time - self.start]


class Pipeline:
    """Its methods add registers to `m`, so never call one inside a `with m.If` block.

    `valid(time)` is high when a beat is that many clocks in. If `timing` allows delays in memory,
    call `finish` last.
    """

    def __init__(self, m: Module, valid: Value, timing: Timing | None = None) -> None:
        self.m, self.timing = m, timing or Timing()
        self.interval, self.pixels = self.timing.interval, self.timing.pixels
        self.valid = Valids(m, valid)
        self.arrival = Arrivals()
        self.shared: dict[Hashable, Node] = {}
        """Results already built, by recipe, so that common subexpressions are built once."""
        self.turnaround = 0
        """The most clocks from reading a line memory to writing it."""
        self._root, self._lines = m, DelayLines(m, self.timing)
        self._beat_lines: dict[int, DelayLines] = {}
        self._later: dict[tuple[int, int, int], tuple[Value, Value]] = {}
        self._sums: dict[int, Signal] = {}

    def finish(self) -> None:
        for lines in (self._lines, *self._beat_lines.values()):
            lines.build()

    @contextmanager
    def inside(self, name: str) -> Iterator[None]:
        """Put what is built meanwhile in a submodule, for waveforms and cost reports."""
        outer, self.m = self.m, Module()
        outer.submodules[name] = self.m
        yield
        self.m = outer

    @property
    def settled(self) -> int:
        """The first cycle at which `valid` leaves out every dropped beat."""
        return self.valid.start

    def drop_where(self, unwanted: Node) -> None:
        """Hide some beats from everything that is built from now on, after `unwanted.time`."""
        time = max(unwanted.time, self.settled)
        kept = Signal(name=f"valid_kept_{time + 1}")
        self._root.d.sync += kept.eq(self.valid(time) & ~self.at(unwanted, time))
        self.valid = Valids(self._root, kept, time + 1, self.valid)

    def node(self, value: PerPixel, time: int = 0, bounds: Bounds | None = None) -> Node:
        """A register's output that takes a beat's value at `time`, and holds it to the next."""
        return lasting(value, time, time + self.interval - 1, bounds)

    def port(self, value: PerPixel, time: int = 0, bounds: Bounds | None = None) -> Node:
        """A value that is there at `time`, and promised for no longer."""
        return lasting(value, time, time, bounds)

    def on_beat(self, time: int, *statements: Statement, when: ValueLike = 1) -> None:
        """Make assignments once for each beat, as it passes `time`."""
        with self.m.If(self.valid(time) & when):
            self.m.d.sync += statements

    def register(self, name: str | None, node: Node) -> Node:
        """`node`, a clock later. Pixels that share a value share its register."""

        def store(value: Value) -> Value:
            label = name or f"{_name_of(value)}__{node.time + 1}"
            register = Signal(shape_of(node.bounds), name=label, reset_less=True)
            # What follows a held value needs no enable, and an iCE40 packs far better with few.
            if self.is_held(node):
                self.m.d.sync += register.eq(value)
            else:
                self.on_beat(node.time, register.eq(value))
            return register

        registers = self._once(node, 1, store)
        if node.is_static:
            return static(registers, node.bounds)
        return self.node(registers, node.time + 1, node.bounds)

    def _once(self, node: Node, clocks: int, make: Callable[[Value], Value]) -> list[Value]:
        for value in node.values:
            if (id(value), node.time, clocks) not in self._later:
                self._later[id(value), node.time, clocks] = value, make(value)
        return [self._later[id(value), node.time, clocks][1] for value in node.values]

    def _step_towards(self, node: Node, time: int, urgent: bool) -> Node:
        """The next link of a delay: one that is there already, a delay line, or a register."""
        node, left = replace(node, time=node.until), time - node.until
        built = (n for n in range(left, 0, -1) if (id(node.values[0]), node.time, n) in self._later)
        timing, clocks = self.timing, next(built, 0)
        has_memory = self.interval == 1 and (timing.lut_ram or timing.block_ram)
        if not clocks and has_memory and left >= SHORTEST and self.has_slack(node, _TO_MEMORY_NS):
            clocks = left
        if clocks <= 1:
            return self.register(None, node)

        def request(value: Value) -> Value:
            name = f"{_name_of(value)}__{node.time + clocks}"
            return self._lines.request(value, clocks, name, urgent=urgent)

        return self.node(self._once(node, clocks, request), node.time + clocks, node.bounds)

    def delayed(self, node: Node, time: int, *, urgent: bool = False) -> Node:
        """`node`, kept until at least `time`. What is `urgent` needs all of that clock."""
        if node.rebuild and time - node.until >= _SHORTEST_REBUILT:
            return node.rebuild(time)
        while node.until < time:
            node = self._step_towards(node, time, urgent)
        return node if node.is_static or node.time >= time else replace(node, time=time)

    def is_held(self, node: Node) -> bool:
        """Whether the node keeps a beat's value until the next beat."""
        return node.until >= node.time + self.interval - 1

    def is_registered(self, node: Node) -> bool:
        return not any(map(self.arrival, node.values))

    def has_slack(self, node: Node, slack_ns: float = RAM_NS) -> bool:
        """Whether so much is left of the node's clock, or else no register could leave more."""
        arrival = max(map(self.arrival, node.values))
        return not arrival or arrival + slack_ns <= self.timing.budget_ns

    def with_slack(self, node: Node, slack_ns: float = RAM_NS) -> Node:
        return node if self.has_slack(node, slack_ns) else self.register(None, node)

    def held_from(self, node: Node, time: int) -> Node:
        """`node`, from `time` until the next beat."""
        if self.interval == 1 or node.until >= time + self.interval - 1:
            return self.delayed(node, time)
        return self.delayed(replace(self.delayed(node, time - 1), until=time - 1), time)

    def at(self, node: Node, time: int) -> Value:
        """The value at `time` of a node that all pixels share."""
        if time < node.time:
            raise ValueError(f"a node of cycle {node.time} is not ready at cycle {time}")
        return self.delayed(node, time).value

    def aligned(self, *nodes: Node) -> list[Node]:
        time = max(node.time for node in nodes)
        return [self.delayed(node, time) for node in nodes]

    def gather(self, pixels: Sequence[Node]) -> Node:
        """One node from a node for each pixel of the beat."""
        kept = self.aligned(*pixels)
        bounds = min(node.low for node in kept), max(node.high for node in kept)
        if len({node.value.shape() for node in kept}) > 1:
            kept = [self.named("pixel", replace(n, low=bounds[0], high=bounds[1])) for n in kept]
        time, until = max(node.time for node in kept), min(node.until for node in kept)
        return lasting([node.value for node in kept], time, until, bounds)

    def wire(self, function: Logic, *nodes: Node, bounds: Bounds | None = None) -> Node:
        """Combinational logic on nodes, as soon as the last of them is ready, whatever it takes."""
        kept = self.aligned(*nodes)
        values = [
            Value.cast(function(*(node.of_pixel(place) for node in kept)))
            for place in range(max(len(node.values) for node in kept))
        ]
        time, until = max(node.time for node in kept), min(node.until for node in kept)
        return lasting(values, time, until, bounds or bounds_of(values[0]))

    def stage(
        self,
        name: str,
        function: Logic,
        *nodes: Node,
        bounds: Bounds | None = None,
        luts: float | None = None,
    ) -> Node:
        """The same logic, behind registers if it would not fit in the clock of its inputs.

        Give `luts`, its depth, if it is written bit by bit or adds signals to the module: that
        replaces the estimate, for which `function` may be called and its result thrown away.
        """
        budget = self.timing.budget_ns
        if not budget:
            return self.register(name, self.wire(function, *nodes, bounds=bounds))
        kept = self.aligned(*nodes)
        if not all(node.is_static for node in kept):
            kept = [self.with_slack(node, budget) if node.is_static else node for node in kept]

        def arrival() -> float:
            if luts is None:
                return max(map(self.arrival, self.wire(function, *kept).values))
            return max(self.arrival(x) for node in kept for x in node.values) + luts * LUT_NS

        if arrival() > budget:
            # Inputs that were ready earlier are registered earlier, which costs no clock.
            late = [not self.is_registered(node) for node in kept]
            held = nodes if self.interval > 1 else kept
            kept = self.aligned(
                *(self.register(None, n) if x else n for n, x in zip(held, late, strict=True))
            )
        for value in (value for node in kept for value in node.values if id(value) in self._sums):
            # Or Yosys would merge the two adders into a tree of LUTs, a third as large again.
            value.attrs["keep"] = 1
        result = self.named(name, self.wire(function, *kept, bounds=bounds))
        for value in result.values if luts is not None else ():
            self.arrival.tell(value, arrival())
        return result

    def named(self, name: str, node: Node) -> Node:
        """Logic on signals of its own, so that it is built once however often it is used."""
        signals = []
        for place, value in enumerate(node.values):
            suffix = f"_pixel_{place}" * (len(node.values) > 1)
            signal = Signal(shape_of(node.bounds), name=name + suffix)
            self.m.d.comb += signal.eq(value)
            self.arrival.name(signal, value)
            if getattr(value, "operator", None) in ("+", "-"):
                self._sums[id(signal)] = signal
            signals.append(signal)
        return replace(node, values=tuple(signals), rebuild=None)

    def history(
        self, name: str, node: Node, length: int, stride: int = 1, *, waits: bool = False
    ) -> list[Node]:
        """The node's value at this pixel and at earlier ones, `stride` apart, newest first.

        If the whole of it `waits` for other results, only the newest is carried that far.
        """
        taps = self._taps(name, node, (length - 1) * stride, self.valid)
        # A slow clock leaves time to fetch all of it from block RAM, which takes no flip-flop.
        if waits and self.interval == 1 and not (self.timing.is_slow and self.timing.block_ram):
            valid, known = self.valid, {taps[0].time: taps}

            def at(time: int) -> list[Node]:
                if time not in known:
                    newest = self.delayed(known[max(t for t in known if t < time)][0], time)
                    known[time] = self._taps(f"{name}__{time}", newest, len(taps) - 1, valid, True)
                return known[time]

            def movable(age: int, time: int) -> Node:
                return replace(at(time)[age], rebuild=lambda later: movable(age, later))

            taps = [movable(age, taps[0].time) for age in range(len(taps))]
        return taps[::stride]

    def earlier(self, name: str, node: Node, pixels: int) -> Node:
        """The node's value so many pixels ago. Unlike a history, it can wait in LUT RAM."""
        beats, odd = divmod(pixels, self.pixels)
        if odd or beats < SHORTEST or self.interval > 1 or not self.timing.lut_ram:
            return self.history(name, node, pixels + 1)[-1]
        node = self.with_slack(node, _TO_MEMORY_NS)
        valid = self.valid(node.time)
        if id(valid) not in self._beat_lines:
            m, label = Module(), f"delay_by_beats_{len(self._beat_lines) + 1}"
            self._root.submodules[label] = EnableInserter(valid)(m)
            self._beat_lines[id(valid)] = DelayLines(m, replace(self.timing, block_ram=False))
        lines = self._beat_lines[id(valid)]
        values = [
            lines.request(node.of_pixel(place), beats, f"{name}_{pixels}", urgent=False)
            for place in range(self.pixels)
        ]
        return self.node(values, node.time, node.bounds)

    def _taps(
        self, name: str, node: Node, oldest: int, valid: Valids, as_it_is: bool = False
    ) -> list[Node]:
        paced = self.interval > 1
        if paced:
            # A register that holds its beat is itself the newest tap.
            reused = self.is_registered(node) and self.is_held(node) and node.time > 0
        else:
            fits = as_it_is or self.has_slack(node, ADDER_NS + LUT_NS)
            node, reused = node if fits else self.register(name, node), True
        time = node.time - (reused and paced)
        line = [node.of_pixel(place) for place in reversed(range(self.pixels))]
        for age in range(oldest + (not reused)):
            line.append(Signal(shape_of(node.bounds), name=f"{name}_{age + 1}", reset_less=True))
            with self.m.If(valid(time)):
                self.m.d.sync += line[-1].eq(line[age])
        line = line[not reused :]
        return [
            self.node(line[age : age + self.pixels][::-1], time + paced, node.bounds)
            for age in range(oldest + 1)
        ]


def _name_of(value: Value) -> str:
    """The name of the signal that a value is, or is cut or made from."""
    while not isinstance(value, Signal):
        inner = getattr(value, "operands", None) or getattr(value, "parts", None)
        inner = [x for x in inner or [getattr(value, "value", 0)] if isinstance(x, Value)]
        if not inner:
            return "held"
        value = max(inner, key=len)
    return str(value.name).split("__")[0]
