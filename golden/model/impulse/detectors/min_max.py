"""Salt and pepper: a window's minimum or maximum that lies at that end of the range.

Black bars, highlights and text lie there too. They are told apart by their peers: a suspect
is cleared when `vouchers` of its neighbours are within the threshold of it.
"""

from functools import reduce

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import Detection, Scene, scan
from knnwave.golden.model.impulse.detectors.edge_lines import EDGES, continues_a_line
from knnwave.golden.model.windows import Array, count, planes, split_centre, window_views

SMALL_GROUP = 2
"""The mirror shows an edge pixel some neighbours twice. Up to this many like ones count once, so
that pairs and triples fare as they do elsewhere; more are an area, which the mirror continues."""


def detect(scene: Scene) -> tuple[Array, Array]:
    centre, neighbours = scene.centre, scene.neighbours
    suspect = scene.extreme & np.where(
        scene.white,
        centre >= reduce(np.maximum, neighbours),
        centre <= reduce(np.minimum, neighbours),
    )
    alike = count([np.abs(sample - centre) <= scene.thresholds[0] for sample in neighbours])
    return suspect & (alike < scene.settings.vouchers), np.where(suspect, alike, NEVER_VOUCHED)


def _count_small_groups_once(plane: Array, peers: Array, reach: int) -> None:
    """Along the top row; `peers` is changed in place."""
    far_from_any = -2 * reach - 1
    padded = np.pad(plane[:2].astype(np.int32), ((1, 0), (1, 1)), constant_values=far_from_any)
    centre, neighbours = split_centre(window_views(padded, 3))
    distinct = count([np.abs(sample - centre) <= reach for sample in neighbours])[0]
    np.copyto(peers[0], distinct, where=(peers[0] < NEVER_VOUCHED) & (distinct <= SMALL_GROUP))


def find(build: Build, settings: Settings, frame: Array, missing: Array, channel: int) -> Detection:
    """`detect`, and what the frame's edges add to it."""
    found = scan(detect, build, settings, frame, missing, channel)
    for plane in planes(build.spacing(channel)):
        if not build.count_mirror_images and min(frame[plane].shape) > 1:
            for turns in range(4):
                turned, peers = (np.rot90(x[plane], turns) for x in (frame, found.peers))
                _count_small_groups_once(turned, peers, settings.thresholds[0])
    flags = found.peers < min(settings.vouchers, NEVER_VOUCHED)
    for edge in EDGES if settings.vouchers < NEVER_VOUCHED else ():
        flags[edge] &= ~continues_a_line(frame[edge], settings.high)
    return Detection(flags, found.extreme, found.peers)
