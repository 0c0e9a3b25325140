"""The top module that a configuration asks for."""

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.sync.top import SyncTop
from knnwave.hdl.interfaces.video_core import VideoCore


def top_for(config: Config) -> VideoCore | SyncTop:
    """Either has `aclk`, `aresetn`, its `registers`, and the `core` inside."""
    return SyncTop(config) if config.build.interface == "video" else VideoCore(config)
