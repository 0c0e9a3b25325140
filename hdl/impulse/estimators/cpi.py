"""Yung and Lai's estimate, which comes to the mean of the clean neighbours."""

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.averages import masked_mean
from knnwave.hdl.impulse.replacement import Window
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline


def estimate(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> Node:
    return masked_mean(pipe, window.neighbours, window.clean)
