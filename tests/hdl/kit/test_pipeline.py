"""Where the registers go must change no result."""

import numpy as np
import pytest
from amaranth.hdl import Fragment
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave import Config
from knnwave.hdl.kit.block import Block, PixelBlock
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import add, less, select, subtract


class Ladder(PixelBlock):
    """A long chain on a history, whose oldest taps are wanted again at its end."""

    def __init__(self, build):
        super().__init__(build, {"x": 8}, {"y": 13})

    def build(self, pipe, i):
        new, middle, old = pipe.history("x", i.x, 3, waits=True)
        total = new
        for _ in range(8):
            total = add(pipe, select(pipe, "most", less(pipe, total, old), old, total), middle)
        return {"y": subtract(pipe, add(pipe, total, new), old)}


def latency(**fields):
    ladder = Ladder(Config.preset(**fields).build)
    Fragment.get(ladder, None)
    return ladder.latency


@settings(max_examples=16)
@given(
    st.sampled_from([{"schedule": "bit-serial"}, *({"pixels_per_clock": n} for n in (1, 2, 8))]),
    st.sampled_from([20, 75, 148.5, 900]),
    st.sampled_from(["ecp5", "ice40", "gowin"]),
)
def test_any_rate_clock_and_family_gives_the_same_numbers(run_frame, rate, clock_mhz, family):
    build = Config.preset(clock_mhz=clock_mhz, family=family, **rate).build
    frame = np.random.default_rng(0).integers(256, size=(2, 16))
    got = run_frame(Ladder(build), build, {"x": frame}, lambda pixel: pixel.y).ravel()
    new, middle, old = (np.roll(frame.ravel(), age) for age in range(3))
    total = new
    for _ in range(8):
        total = np.maximum(total, old) + middle
    np.testing.assert_array_equal(got[2:], (total + new - old)[2:])


def test_a_slower_clock_or_a_faster_family_needs_fewer_registers():
    assert latency(clock_mhz=30) < latency(clock_mhz=75) < latency() < latency(clock_mhz=900)
    assert latency(clock_mhz=40, family="ecp5") < latency(clock_mhz=40, family="ice40")


class Earlier(PixelBlock):
    def __init__(self, build, pixels):
        self.pixels = pixels
        super().__init__(build, {"x": 9}, {"y": 9})

    def build(self, pipe, i):
        return {"y": pipe.earlier("x", i.x, self.pixels)}


@pytest.mark.parametrize(
    ("rate", "pixels", "in_ram"),
    [(1, 2, False), (1, 8, True), (1, 19, True), (2, 8, True), (2, 9, False), (8, 8, False)],
)
def test_an_earlier_pixel_waits_in_lut_ram_across_the_gaps(run_frame, rate, pixels, in_ram):
    build = Config.preset(pixels_per_clock=rate).build
    assert bool(memories(Fragment.get(Earlier(build, pixels), None))) == in_ram
    frame = np.random.default_rng(0).integers(512, size=(4, 16))
    got = run_frame(Earlier(build, pixels), build, {"x": frame}, lambda pixel: pixel.y).ravel()
    np.testing.assert_array_equal(got[pixels:], frame.ravel()[:-pixels])


class Delay(Block):
    def __init__(self, bits, clocks, timing):
        self.clocks = clocks
        super().__init__({"x": bits}, {"y": bits}, timing=timing)

    def build(self, pipe, i):
        return {"y": pipe.delayed(i.x, self.clocks)}


def memories(fragment):
    own = [fragment._attrs["ram_style"]] if hasattr(fragment, "_data") else []
    return own + [style for inner, *_ in fragment.subfragments for style in memories(inner)]


@pytest.mark.parametrize(
    ("bits", "clocks", "lut_ram", "block_ram", "styles"),
    [
        (8, 2, True, True, []),
        (1, 6, True, True, []),
        (8, 15, True, True, ["distributed"] * 2),
        (8, 31, True, False, ["distributed"] * 4),
        (36, 12, True, True, ["block"]),
        (8, 63, False, True, ["block"]),
        (36, 40, False, False, []),
    ],
)
def test_a_long_delay_goes_where_it_is_cheapest(run, bits, clocks, lut_ram, block_ram, styles):
    timing = Timing(budget_ns=5, lut_ram=lut_ram, block_ram=block_ram)
    assert memories(Fragment.get(Delay(bits, clocks, timing), None)) == styles
    words = np.random.default_rng(0).integers(2**bits, size=clocks + 140).tolist()
    assert run(Delay(bits, clocks, timing), [{"x": x} for x in words], "y") == words
