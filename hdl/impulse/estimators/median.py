"""The median of the clean neighbours."""

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.averages import masked_median
from knnwave.hdl.impulse.replacement import Window
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline


def estimate(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> Node:
    return masked_median(pipe, window.neighbours, window.clean)
