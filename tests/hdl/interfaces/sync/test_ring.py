import pytest

from knnwave.hdl.interfaces.sync.ring import Ring


@pytest.mark.parametrize("words", [5, 23, 24, 144, 191])
def test_it_takes_its_words_from_a_writer_that_answers_late_and_loses_none(words, simulate):
    ring, taken, given = Ring(9, words), [], []

    async def bench(ctx):
        had_room = True
        for _ in range(2 * ring.depth):
            ctx.set(ring.push, had_room)
            ctx.set(ring.i, len(taken))
            taken.extend([len(taken)] * had_room)
            had_room = ctx.get(ring.room)
            await ctx.tick()
        for clock in range(len(taken) + Ring.latency):
            given.append(ctx.get(ring.o))
            ctx.set(ring.pop, clock < len(taken))
            await ctx.tick()
        assert ctx.get(ring.empty)

    simulate(ring, bench)
    assert words <= len(taken) < ring.depth
    assert given[Ring.latency :] == taken
