"""Hardie and Boncelet's LUM smoother, with k = 3, over the centre and its clean neighbours."""

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.replacement import Window
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import pick, sort_masked
from knnwave.hdl.kit.words import clamp, count


def estimate(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> Node:
    ranked, size = sort_masked(pipe, window.neighbours, window.clean), count(pipe, window.clean)
    low = pick(pipe, ranked, size, lambda n: 1 if n >= 4 else 0)
    high = pick(pipe, ranked, size, lambda n: n - 2 if n >= 4 else n - 1)
    return clamp(pipe, window.centre, low, high)
