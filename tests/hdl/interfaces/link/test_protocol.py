from dataclasses import replace

import numpy as np
import pytest

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.link.protocol import encode_request, pixel_bytes, pixel_digest


@pytest.mark.parametrize(
    ("preset", "changes", "released"),
    [
        ("video", {}, "c1f7b828"),
        ("tiny", {}, "40f1dc67"),
        ("paper", {}, "a0cc193a"),
        ("quality", {}, "fee75024"),
        ("video", {"layout": "rgb", "bits": 10, "detector": "acwm", "steps": (2, 3)}, "c25dbfa1"),
    ],
)
def test_edition_one_has_the_digest_of_the_first_releases_boards(preset, changes, released):
    build = Config.preset(preset, edition=1, **changes).build
    assert pixel_digest(build).hex() == released
    assert pixel_digest(replace(build, family="ice40", clock_mhz=36)).hex() == released
    assert pixel_digest(Config.preset(preset, edition=2, **changes).build).hex() != released


@pytest.mark.parametrize(
    ("preset", "changes", "released"),
    [
        ("video", {}, "cc1de5c4"),
        ("quality", {"layout": "rgb"}, "5023bca6"),
        ("camera", {"layout": "bayer", "bits": 12}, "917da1a0"),
    ],
)
def test_edition_two_has_the_digest_of_the_second_releases_boards(preset, changes, released):
    assert pixel_digest(Config.preset(preset, edition=2, **changes).build).hex() == released
    assert pixel_digest(Config.preset(preset, **changes).build).hex() != released


@pytest.mark.parametrize(("layout", "bits"), [("grey", 8), ("grey", 12), ("rgb", 16)])
@pytest.mark.parametrize("width", [8, 47, 1920])
def test_a_host_with_one_stop_bit_takes_longer_than_the_reply(layout, bits, width):
    build = Config.preset(layout=layout, bits=bits).build
    request = encode_request(build, b"", np.zeros((24, width, build.channels), int), None, 0)
    assert len(request) > 1.04 * 24 * width * pixel_bytes(build)
