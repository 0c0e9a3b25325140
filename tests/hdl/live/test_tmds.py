import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from knnwave.hdl.live.tmds import PAIRS, Encoder, Serialiser
from knnwave.sim.video.monitor import receive
from knnwave.support.errors import CheckError

BLANK = 0b1101010100


def encode(ticks):
    encoder, words = Encoder(), []

    async def bench(ctx):
        for de, data, control in [*ticks, *[(0, 0, 0)] * 2]:
            ctx.set(encoder.de, de), ctx.set(encoder.data, data), ctx.set(encoder.control, control)
            await ctx.tick()
            words.append(ctx.get(encoder.word))

    simulator = Simulator(encoder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return words[2:]


def on_all_channels(words, de):
    others = np.where(de, words, BLANK)
    return np.stack([words, others, others], axis=1)


def test_every_byte_and_control_code_is_decoded_and_balanced():
    runs = np.repeat(np.arange(256), 4).tolist()
    pixels = runs + np.random.default_rng(1).integers(256, size=1000).tolist()
    ticks = [(0, 0x5A, control) for control in range(4)] + [(1, byte, 3) for byte in pixels]
    de, words = [tick[0] for tick in ticks], encode(ticks)
    seen = receive(on_all_channels(words, de))
    assert seen.de.tolist() == de
    assert (seen.hsync + 2 * seen.vsync)[:4].tolist() == [0, 1, 2, 3]
    assert seen.rgb[4:, 0].tolist() == pixels
    # The code keeps pixels to five transitions, so that the control words' seven stand out.
    assert max(((word ^ word >> 1) & 0x1FF).bit_count() for word in words[4:]) == 5


def test_the_words_are_those_of_dvis_algorithm():
    """Worked by hand: black alternates its two forms, as each unbalances the wire."""
    assert encode([(0, 0, 0), *[(1, 0, 0)] * 3]) == [BLANK, 0x100, 0x3FF, 0x100]
    assert encode([(1, 0xFF, 0)] * 2 + [(0, 0, 0), (1, 0x10, 0)]) == [0x200, 0x0FF, BLANK, 0x1F0]


def test_the_monitor_objects_to_a_broken_link():
    with pytest.raises(CheckError, match="not DC-balanced"):
        receive(on_all_channels([BLANK, 0x100, 0x100], [0, 1, 1]))
    with pytest.raises(CheckError, match="do not agree"):
        receive(np.array([[BLANK, BLANK, 0x100]]))


@pytest.mark.parametrize("skew", [-0.9, -0.1, 0.1, 0.9])
def test_the_serialiser_sends_each_word_once_however_the_clocks_are_skewed(skew):
    """Each word is junk for as long as its crossing may take."""
    m, serialiser, cycle = Module(), Serialiser(), 1e-6
    m.domains += [ClockDomain("sync"), ClockDomain("bits", reset_less=True)]
    m.submodules.serialiser = serialiser
    words, wires = np.random.default_rng(2).integers(1024, size=(30, 3)).tolist(), [""] * 4

    async def source(ctx):
        for three in words:
            await ctx.tick()
            ctx.set(serialiser.words, [1023 - word for word in three])
            await ctx.delay(serialiser.crossing_cycles * cycle)
            ctx.set(serialiser.words, three)

    async def pins(ctx):
        for _ in range(PAIRS * (len(words) + 2)):
            await ctx.tick("bits")
            for n, pair in enumerate(ctx.get(serialiser.pairs)):
                wires[n] += f"{pair:02b}"[::-1]

    simulator = Simulator(m)
    simulator.add_clock(PAIRS * cycle, phase=PAIRS * cycle)
    simulator.add_clock(cycle, phase=(1 + skew) * cycle, domain="bits")
    simulator.add_testbench(source)
    simulator.add_testbench(pins)
    simulator.run()
    # The link's clock starts last, with the fourth word.
    start = wires[3].index("1111100000")
    assert wires[3][start:].startswith("1111100000" * len(words[3:]))
    for wire, sent in zip(wires, np.transpose(words[3:]), strict=False):
        assert wire[start:].startswith("".join(f"{word:010b}"[::-1] for word in sent))
