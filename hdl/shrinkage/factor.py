"""A pixel's factor on σ: a logarithm in sixteenths of an octave, of which 0 changes nothing."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Mux
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import OCTAVE
from knnwave.golden.model.profile.noise import MANTISSA_BITS, POWERS
from knnwave.golden.model.shrinkage.factor import scaled_bits
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, looked_up, saturate, weighted_sum


def factor_field(sample: StructLayout) -> dict[str, range]:
    """The samples' `factor`, whose shape is its range; or nothing, where σ is flat."""
    return {"factor": sample["factor"].shape} if "factor" in sample.members else {}


def within(node: Node, factor: range) -> Node:
    """A factor's own range, which may be much less than its word's, sizes what it scales."""
    return replace(node, low=factor[0], high=factor[-1])


def block_factor(pipe: Pipeline, column: Sequence[Node], stride: int, factor: range) -> Node:
    """From the two samples just right of the middle of the block that `column` completes."""
    middle = len(column) // 2
    mean = add(pipe, column[middle - 1], column[middle]) >> 1
    return within(pipe.history("factor", mean, middle, stride)[-1], factor)


def _parts(pipe: Pipeline, factor: Node) -> tuple[Node, Node]:
    """The mantissa's fraction, and the octaves above the least."""
    if ("mantissa", factor) not in pipe.shared:
        least, fractions = factor.low // OCTAVE, [x - POWERS[0] for x in POWERS]
        pipe.shared["mantissa", factor] = pipe.stage(
            "mantissa", lambda x: looked_up(x, fractions), factor[:MANTISSA_BITS], luts=1
        )
        bounds = 0, factor.high // OCTAVE - least
        pipe.shared["octaves", factor] = pipe.stage(
            "octaves", lambda x: x - least, factor >> MANTISSA_BITS, bounds=bounds
        )
    return pipe.shared["mantissa", factor], pipe.shared["octaves", factor]


def scaled(pipe: Pipeline, build: Build, sigma: Node, factor: Node | None) -> Node:
    """`sigma` times the factor, rounded down."""
    if factor is None:
        return sigma
    fraction, octaves = _parts(pipe, factor)
    terms = [(1 << n, gated(pipe, fraction[n], sigma)) for n in range(MANTISSA_BITS)]
    word = weighted_sum(pipe, [*terms, (POWERS[0], sigma)])
    for place in range(len(octaves)):
        by = 1 << place
        word = pipe.stage(
            "raised",
            lambda x, up, by=by: Mux(up, x.shift_left(by), x),
            *(word, octaves[place]),
            bounds=(0, word.high << by),
        )
    word >>= MANTISSA_BITS - factor.low // OCTAVE
    most = sigma.high * POWERS[factor.high % OCTAVE] * 2 ** (factor.high // OCTAVE) // POWERS[0]
    word = replace(word[: max(int(most).bit_length(), 1)], high=int(most))
    return saturate(pipe, word, scaled_bits(build)) if int(most) >> scaled_bits(build) else word
