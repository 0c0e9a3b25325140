"""The hardware, as Amaranth components. `Core`, `SyncCore` and `VideoCore` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from knnwave.hdl.core import Core
    from knnwave.hdl.interfaces.sync.sync_core import SyncCore
    from knnwave.hdl.interfaces.video_core import VideoCore

__all__ = ["Core", "SyncCore", "VideoCore"]

_HOMES = {
    "Core": "knnwave.hdl.core",
    "SyncCore": "knnwave.hdl.interfaces.sync.sync_core",
    "VideoCore": "knnwave.hdl.interfaces.video_core",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing one block does not import them all.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
