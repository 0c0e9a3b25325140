"""A delay line that sees its input mirrored at both ends, for lines and for columns alike.

Near the start, each new sample is also put in the tap where its mirror image belongs. After the
end, the new sample is copied from the tap that holds its image. That takes 2R multiplexer inputs
for a reach of R, whatever the window's size, and it reflects again where the input is short.
"""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib.stream import Interface


@dataclass(frozen=True)
class Mirror:
    reach: int
    repeat_edge: bool
    """The mirror stands just outside the edge sample, not on it."""
    stride: int = 1
    """Samples this far apart are neighbours; each such sequence is mirrored by itself."""

    @property
    def lead(self) -> int:
        """Samples that come in before the farthest image is known."""
        return self.reach - self.repeat_edge

    @property
    def depth(self) -> int:
        """Earlier samples that the delay line holds."""
        return self.reach + self.lead

    def tail(self, span: int) -> int:
        """Steps after the last sample, until a window of `span` has seen the last image."""
        return (self.depth + self.reach + 1 - span) * self.stride

    def distance_to_source(self, index: int) -> int:
        """In strides, from image `index` after the end back to the sample that it shows."""
        return 2 * index + 2 - self.repeat_edge

    def distances_to_images(self) -> dict[int, int]:
        """In strides, from each of the first samples back to its image before the start."""
        first = 1 - self.repeat_edge
        return {index: 2 * index + self.repeat_edge for index in range(first, self.lead + 1)}


class MirrorPhase:
    """Follows one axis through a mirror's `head` and `tail`, as one-hot shift registers.

    Each `step` takes samples, the `last` of which start the tail. With `repeats`, the next
    head follows the tail; without, samples pass unmirrored until reset.
    """

    def __init__(
        self,
        m: Module,
        step: Value,
        last: Value,
        *,
        head: int,
        priming: int,
        tail: int,
        repeats: bool,
    ) -> None:
        self.head = Signal(max(head, priming), init=1)
        self.tail = Signal(tail)
        self.in_tail = Signal()
        self.final = self.tail[-1]
        """This is the tail's last step."""
        primed = Signal()
        self.primed = primed if priming else Const(1)
        """The oldest taps hold samples or images: `priming` steps have passed."""
        again = self.final if repeats else Const(0)
        with m.If(step):
            m.d.sync += [
                self.tail.eq(Cat(last, self.tail)),
                self.head.eq(Cat(again, self.head)),
                self.in_tail.eq(last | self.in_tail & ~self.final),
                primed.eq((primed | self.head[priming - 1]) & ~again),
            ]


class LineSteps:
    """A `step` for each beat of `stream`, and `tail` more at the same pace after each line."""

    def __init__(
        self, m: Module, stream: Interface, interval: int, *, head: int, priming: int, tail: int
    ) -> None:
        step, steps_ago, last_line = Signal(), Signal(interval), Signal()
        self.step, self.ends = step, stream.valid & stream.payload.eol
        self.phase = phase = MirrorPhase(
            m, step, self.ends, head=head, priming=priming, tail=tail, repeats=True
        )
        self.framing = Cat(phase.final, phase.final & last_line)
        """This step's `eol` and `eof`."""
        m.d.sync += steps_ago.eq(Cat(step, steps_ago))
        m.d.comb += step.eq(stream.valid | phase.in_tail & (steps_ago[-1] if interval > 1 else 1))
        with m.If(stream.valid):
            m.d.sync += last_line.eq(stream.payload.eof)
