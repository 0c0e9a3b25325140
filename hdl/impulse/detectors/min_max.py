"""Salt and pepper: a window's minimum or maximum at that end of the range, with few peers."""

from amaranth.hdl import Cat, Mux

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detectors.min_max import SMALL_GROUP
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.impulse.detectors.edge_lines import continues_a_line
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, count, less, select


def _peers(pipe: Pipeline, scene: Scene) -> Node:
    (reach,) = scene.thresholds
    offset = pipe.stage(
        "offset",
        lambda white, x: Mux(white, ~Cat(x, 0).as_signed(), x),
        *(scene.white, reach),
        bounds=(-reach.high - 1, reach.high),
    )
    limit = add(pipe, scene.centre, offset)
    # The sign of a difference is there a LUT sooner than a signed comparison's answer.
    above = [pipe.stage("above", lambda a, b: (a - b)[-1], limit, x) for x in scene.neighbours]
    alike = [pipe.stage("alike", lambda white, x: ~(white ^ x), scene.white, x) for x in above]
    if scene.build.count_mirror_images:
        return count(pipe, alike)
    real = [
        pipe.wire(lambda a, b: a & ~b, *pair)
        for pair in zip(alike, scene.border.images, strict=True)
    ]
    return pipe.stage(
        "peers",
        lambda distinct, every: Mux(distinct <= SMALL_GROUP, distinct, every),
        *(count(pipe, real), count(pipe, alike)),
        bounds=(0, len(alike)),
    )


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    # One comparator a neighbour serves both ends: "over x" is "not under x + 1".
    beyond = add(pipe, scene.centre, scene.white)
    suspect = pipe.stage(
        "suspect",
        lambda extreme, white, *under: extreme & Mux(white, Cat(under).all(), ~Cat(under).any()),
        *(scene.extreme, scene.white, *(less(pipe, x, beyond) for x in scene.neighbours)),
    )
    peers, vouchers = _peers(pipe, scene), scene.settings.vouchers
    clears = less(pipe, vouchers, static(NEVER_VOUCHED))
    on_a_line = continues_a_line(pipe, scene.centre, scene.border.edges, scene.settings.high)
    flag = pipe.stage(
        "impulse",
        lambda suspected, lonely, line, may: suspected & lonely & ~(line & may),
        *(suspect, less(pipe, *scene.lines.beside(peers, vouchers)), on_a_line, clears),
    )
    return flag, select(pipe, "peers", suspect, peers, static(NEVER_VOUCHED))
