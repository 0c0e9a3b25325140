"""A delay line that sees its input mirrored at both ends, for lines and for columns alike.

Near the start, each new sample is also put in the tap where its mirror image belongs. After the
end, the new sample is copied from the tap that holds its image. That takes 2R multiplexer inputs
for a reach of R, whatever the window's size, and it reflects again where the input is short.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal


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


class MirrorPhase:
    """Follows one axis through a mirror's head and tail, as one-hot shift registers.

    Each `step` takes a sample, the `last` of which starts the tail. With `repeats`, the next
    head follows the tail; without, samples pass unmirrored until reset.
    """

    def __init__(
        self, m: Module, mirror: Mirror, span: int, step: Any, last: Any, *, repeats: bool
    ) -> None:
        self._mirror = mirror
        lead = mirror.lead * mirror.stride
        self._head = head = Signal(lead + mirror.stride, init=1)
        self._tail = tail = Signal(mirror.tail(span))
        self.in_tail = Signal()
        self.final = tail[-1]
        """This is the tail's last step."""
        primed = Signal()
        self.primed = primed if lead else Const(1)
        """The oldest tap holds a sample or an image."""
        again = self.final if repeats else Const(0)
        with m.If(step):
            m.d.sync += [
                tail.eq(Cat(last, tail)),
                head.eq(Cat(again, head)),
                self.in_tail.eq(last | self.in_tail & ~self.final),
                primed.eq((primed | head[lead - 1]) & ~again),
            ]

    def _during(self, phases: Any, index: int) -> Any:
        stride = self._mirror.stride
        return phases[index * stride : (index + 1) * stride].any()

    def newest(self, sample: Any, taps: Sequence[Any]) -> Any:
        """The sample to shift in, given the taps before the shift, newest first."""
        mirror = self._mirror
        images = [
            Mux(self._during(self._tail, beyond), taps[2 * beyond + 1 - mirror.repeat_edge], 0)
            for beyond in range(mirror.reach)
        ]
        return reduce(or_, images, Mux(self.in_tail, 0, sample))

    def image_taps(self) -> dict[int, Any]:
        """The taps that take the new sample in place of their neighbour's, and when they do."""
        shift = self._mirror.repeat_edge
        return {
            2 * index + shift: self._during(self._head, index)
            for index in range(1 - shift, self._mirror.lead + 1)
        }
