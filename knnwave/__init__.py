"""Remove mixed impulse and Gaussian noise, exactly as the knnwave FPGA core does.

The public names are those in `__all__`, and `Core`, `SyncCore` and `VideoCore` in `knnwave.hdl`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from knnwave.support.errors import InputError, KnnwaveError
from knnwave.support.version import VERSION as __version__

if TYPE_CHECKING:
    from knnwave.api import denoise
    from knnwave.golden.configuration.config import Config
    from knnwave.golden.configuration.config_file import load_config
    from knnwave.streaming import StreamModel, mask_trace

__all__ = [
    "Config",
    "InputError",
    "KnnwaveError",
    "StreamModel",
    "__version__",
    "denoise",
    "load_config",
    "mask_trace",
]

# Loaded on demand, because every layer's import passes through this file.
_HOMES = {
    "denoise": "api",
    "Config": "golden.configuration.config",
    "load_config": "golden.configuration.config_file",
    "StreamModel": "streaming",
    "mask_trace": "streaming",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'knnwave' has no attribute {name!r}")
    return getattr(import_module(f"knnwave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
