"""What either kind of port does for the frame memory: it stores a packet, and fetches it back."""

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Member, Out

from knnwave.hdl.memory.plan import Plan
from knnwave.hdl.memory.queues import word_layout


class Port(wiring.Component):
    """`open` starts a packet at the page `base`. Its `words` come in whole bursts, each announced
    by `burst`. `stored` pulses once the memory has them all, and only then may the next `open`.

    Between `stored` and the next `open`, and unless it is still `reading`, `rewind` goes back to
    that packet's start. While `fetching`, from the next clock on, it gives each `word` in turn,
    with `valid`, as the read queue has room. When they have all been given, it has `fetched`.
    `fault` pulses a clock after an error response. `pins` are the ports to the outside.
    """

    def __init__(self, plan: Plan, pins: dict[str, Member]) -> None:
        self.plan, self.pins = plan, pins
        super().__init__(
            {"base": In(plan.address_bits - plan.page_bits), "level": In(range(plan.depth + 1))}
            | {"words": In(stream.Signature(word_layout(plan))), "word": Out(plan.word_bits)}
            | dict.fromkeys(["open", "burst", "rewind", "fetching", "freed"], In(1))
            | dict.fromkeys(["stored", "valid", "reading", "fetched", "fault"], Out(1))
            | pins
        )


def forward(
    m: Module, pins: dict[str, Member], outer: wiring.Component, inner: wiring.Component
) -> None:
    """Bring `inner`'s pins out as `outer`'s."""
    for name, member in pins.items():
        outside, inside = getattr(outer, name), getattr(inner, name)
        m.d.comb += inside.eq(outside) if member.flow == In else outside.eq(inside)
