"""The hardware, as Amaranth components. `Core`, `SyncCore` and `VideoCore` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from knnwave.hdl.interfaces.video_core import VideoCore
    from knnwave.hdl.released import Core, SyncCore

__all__ = ["Core", "SyncCore", "VideoCore"]

_HOMES = {
    "Core": "knnwave.hdl.released",
    "SyncCore": "knnwave.hdl.released",
    "VideoCore": "knnwave.hdl.interfaces.video_core",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing one block does not import them all.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
