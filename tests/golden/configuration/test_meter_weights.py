import json
import pickle

import numpy as np
import pytest

from knnwave import Config, InputError, denoise, load_config
from knnwave.golden.configuration.config_file import dump_config
from knnwave.golden.configuration.meter_weights import SHIPPED, MeterWeights, meter_weights
from knnwave.golden.noise import corrupt
from knnwave.hdl.digest import design_digest
from knnwave.synth.export.datasheet import stage_rows

PLAIN = Config.preset()


@pytest.fixture
def timid(tmp_path):
    """A file whose grey network gives a quarter of the σ."""
    networks = meter_weights(PLAIN.build).networks
    *hidden, last = networks["grey"]
    grey = (*hidden, tuple((bias - 32, *rest) for bias, *rest in last))
    (tmp_path / "w.toml").write_text(MeterWeights(networks | {"grey": grey}).as_toml())
    return tmp_path / "w.toml"


def test_other_weights_give_other_pixels_keys_and_datasheets(timid):
    noisy, build = (
        corrupt(np.full((64, 64), 99, np.uint8), sigma=10),
        PLAIN.changed(weights=timid).build,
    )
    assert denoise(noisy, weights=timid).std() > 2 * denoise(noisy).std()
    assert np.array_equal(denoise(noisy, weights=SHIPPED), denoise(noisy))
    assert design_digest(build) != design_digest(PLAIN.build)
    assert build.weights in str(stage_rows(build))


def test_a_configuration_carries_its_weights_without_their_file(timid, tmp_path, monkeypatch):
    (tmp_path / "named.toml").write_text('weights = "w.toml"')
    monkeypatch.chdir("/")
    config = load_config(tmp_path / "named.toml")
    assert config == PLAIN.changed(weights=timid) != PLAIN
    timid.unlink()
    (tmp_path / "whole.toml").write_text(dump_config(config))
    copies = [
        load_config(tmp_path / "whole.toml"),
        pickle.loads(pickle.dumps(config)),
        PLAIN.changed(**config.as_dict()),
    ]
    assert all(x.build.weights.networks == config.build.weights.networks for x in copies)
    assert json.loads(json.dumps(config.as_dict()))["weights"].startswith("sha256:")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "upgrade knnwave"),
        ("knnwave-weights", "knnwave-cost", "no format"),
        ("[0, 64, ", "[0, ", "41-28-24-2"),
        ("[0, 64, ", "[0, 128, ", "-128 to 127"),
        ("[0, 64, ", "[0, 0.5, ", "whole number"),
        ("rgb =", "bgr =", "rgb is not"),
        ("]", "", "not TOML"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(timid, old, new, message):
    timid.write_text(timid.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"w.toml.*{message}"):
        PLAIN.changed(weights=timid)


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match=r"nowhere\.toml"):
        PLAIN.changed(weights="nowhere.toml")
