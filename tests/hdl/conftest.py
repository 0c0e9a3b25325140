import pytest
from amaranth.sim import Simulator


@pytest.fixture(scope="session")
def run():
    def through(block, beats, field=None):
        """Send beats as fast as the block allows; each result must come after just its latency."""
        results = []
        output = block.o.payload[field] if field else block.o.payload.as_value()

        async def bench(context):
            for cycle in range(len(beats) * block.interval + block.latency):
                index, phase = divmod(cycle, block.interval)
                context.set(block.i.valid, phase == 0 and index < len(beats))
                if index < len(beats):
                    context.set(block.i.payload, beats[index])
                if context.get(block.o.valid):
                    assert cycle == len(results) * block.interval + block.latency
                    results.append(context.get(output))
                await context.tick()

        simulator = Simulator(block)
        simulator.add_clock(1e-8)
        simulator.add_testbench(bench)
        simulator.run()
        return results

    return through
