"""σ at a local mean, from a noise profile, by small tables of logarithms."""

from amaranth.hdl import Cat, Mux, Value, ValueLike

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LEVEL_FRACTION_BITS,
    OCTAVE,
    SHOT_OFFSET,
    UNIT_SIGMA,
)
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.profile.noise import LOGS, MANTISSA_BITS, POWERS, SIXTEENTH, SUMS
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, subtract, table


def plus(pipe: Pipeline, node: Node, constant: int) -> Node:
    bounds = node.low + constant, node.high + constant
    return pipe.stage("offset", lambda x: x + constant, node, bounds=bounds)


def positive(pipe: Pipeline, node: Node) -> Node:
    """max(`node`, 0), of a signed word."""
    return pipe.stage("positive", lambda x: Mux(x[-1], 0, x[:-1]), node, bounds=(0, node.high))


def logarithm(pipe: Pipeline, number: Node) -> Node:
    """16 log2, rounded down; 0 counts as 1."""
    value = number >> -MANTISSA_BITS
    exponent: list[Node] = []
    for place in reversed(range((len(number) - 1).bit_length())):
        shift = 1 << place
        large = pipe.stage("large", lambda x: x.any(), value[shift + MANTISSA_BITS :])
        bounds = 0, 2 ** (shift + MANTISSA_BITS) - 1
        value = pipe.stage("normalised", Mux, large, value >> shift, value, bounds=bounds)
        exponent.insert(0, large)
    return pipe.stage(
        "logarithm",
        lambda x, *bits: Cat(table(LOGS.__getitem__, x[:MANTISSA_BITS], MANTISSA_BITS), *bits),
        *(value, *exponent),
        bounds=(0, OCTAVE * len(number) - 1),
        luts=1,
    )


def power(pipe: Pipeline, log: Node, bits: int, least: int = 0) -> Node:
    """2^((`log` - `SIXTEENTH`) / 16), rounded down and kept under 2^`bits`; 0 under `least`."""
    first, last = least // OCTAVE, SIXTEENTH // OCTAVE + bits - 1
    octave = pipe.named("octave", log >> MANTISSA_BITS)
    over = pipe.stage("over", lambda x: x > last, octave)
    mantissa = pipe.stage(
        "mantissa",
        lambda x, most: Mux(most, POWERS[-1], table(POWERS.__getitem__, x, MANTISSA_BITS + 1)),
        *(log[:MANTISSA_BITS], over),
        luts=2,
    )
    # A shift by up to three places, then one of the shifts by fours, or none.
    fine = pipe.stage("fine", lambda x, most: Mux(most, last % 4, x[:2]), octave, over)
    shifted = pipe.stage("shifted", lambda x, n: x << n, mantissa, fine, luts=2)
    fours = range(first // 4, last // 4 + 1)
    chosen = [
        pipe.stage(
            "fours",
            lambda x, most, n=n: Mux(most, n == fours[-1], (x >= first) & (x.shift_right(2) == n)),
            *(octave, over),
            bounds=(0, 1),
            luts=2,
        )
        for n in fours
    ]

    def placed(word: Value, *choices: Value) -> Value:
        result: ValueLike = 0
        for n, choice in zip(fours, choices, strict=True):
            result |= Mux(choice, word, 0).shift_left(4 * n)
        return result.shift_right(MANTISSA_BITS + SIXTEENTH // OCTAVE)

    return pipe.stage("power", placed, shifted, *chosen, bounds=(0, 2**bits - 1), luts=1)


def height_log(pipe: Pipeline, mean: Node, black: Node) -> Node:
    """8 log2 of how far a mean, in quarter levels, lies above `black`."""
    height = add(pipe, mean, black, LEVEL_FRACTION_BITS, sign=-1)
    return logarithm(pipe, positive(pipe, height)) >> 1


def shot_excess(pipe: Pipeline, height: Node, read: Node, gain: Node) -> Node:
    """The logarithm of the shot noise's variance, less the read noise's."""
    if ("shot excess", read, gain) not in pipe.shared:
        offset = plus(pipe, subtract(pipe, gain, read), -SHOT_OFFSET)
        pipe.shared["shot excess", read, gain] = pipe.register("shot_offset", offset)
    return add(pipe, height, pipe.shared["shot excess", read, gain])


def variance_log(pipe: Pipeline, excess: Node, read: Node) -> Node:
    def lesser_adds(x: Value) -> Value:
        distance = Mux(x[-1], ~x[1:], x[1:])
        near = table(SUMS.__getitem__, distance[:MANTISSA_BITS], max(SUMS).bit_length())
        return Mux(distance[MANTISSA_BITS:].any(), 0, near)

    lesser = pipe.stage("lesser", lesser_adds, excess, bounds=(0, max(SUMS)), luts=3)
    return add(pipe, add(pipe, positive(pipe, excess), read), lesser)


def local_log(pipe: Pipeline, profile: Nodes, mean: Node) -> Node:
    """The logarithm of σ, for a mean in quarter levels."""
    excess = shot_excess(pipe, height_log(pipe, mean, profile.black), profile.read, profile.gain)
    return variance_log(pipe, excess, profile.read)


def local_noise(pipe: Pipeline, build: Build, profile: Nodes, mean: Node) -> Node:
    """σ in sixteenths, for a mean in quarter levels; 0 if it is under one level."""
    return power(pipe, local_log(pipe, profile, mean), noise_bits(build), UNIT_SIGMA)
