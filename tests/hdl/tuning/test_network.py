from itertools import pairwise

import numpy as np
import pytest

from knnwave.golden.model.tuning.network import infer
from knnwave.hdl.tuning.network import Network


@pytest.mark.parametrize("largest", [24, 128])
def test_outputs_and_times_equal_the_model(simulate, largest):
    rng, sizes = np.random.default_rng(largest), (9, 7, 5, 8)
    weights = [rng.integers(-largest, largest, (b, a + 1)).tolist() for a, b in pairwise(sizes)]
    inputs = rng.integers(4096, size=sizes[0]).tolist()
    network, outputs = Network(weights, len(inputs)), []
    start = network.start(range(network.places))

    async def bench(context):
        tape, place, fetched = list(inputs), 0, [0, 0]
        context.set(network.run, 1)
        for clock in range(network.hidden_clocks + 40 + network.output_clocks):
            assert context.get(network.paused) == (clock >= network.hidden_clocks)
            context.set(network.resume, clock >= network.hidden_clocks + 40)
            fetched.append(tape[place] if place < len(tape) else 4095)
            context.set(network.activation, fetched[-3])
            place = context.get(start) if context.get(network.seeks) else place + 1
            tape += [context.get(network.unit)] * context.get(network.emits)
            outputs.extend([context.get(network.unit)] * context.get(network.outputs))
            await context.tick()

    simulate(network, bench)
    assert outputs == infer(weights, inputs) and len(set(outputs)) > 1
