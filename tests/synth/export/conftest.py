import pytest

from knnwave.golden.configuration.config import Config
from knnwave.synth.export import write_export

# Small, because Icarus runs only a few thousand of their clocks a second.
SMALL = Config.preset(levels=1, detector="mask", estimator="cpi-estimation")
BUILDS = {
    "left": SMALL.changed(max_width=26),
    "right": SMALL.changed(
        max_width=9, max_height=10, self_tuning=False, bits=10, control="pins", sigma=30
    ),
}


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """One folder that holds two builds: `left` with AXI4-Lite, and `right` with pins."""
    folder = tmp_path_factory.mktemp("exported")
    for name, config in BUILDS.items():
        write_export(config, folder, name)
    return folder
