import sys

import numpy as np
import pytest
import skimage.data
from PIL import Image

from knnwave import Config, InputError, denoise
from knnwave.cli.train import train
from knnwave.golden.metrics import psnr
from knnwave.golden.noise import corrupt
from knnwave.support.errors import ToolError
from knnwave.training import train as training
from knnwave.training.chance import Chance
from knnwave.training.examples import PROBES, example
from knnwave.training.shots import KINDS, shots

PHOTO = skimage.data.chelsea()


@pytest.fixture
def folders(tmp_path):
    for folder in ("clean", "pairs"):
        (tmp_path / folder).mkdir()
    for name in ("astronaut", "camera", "coffee"):
        Image.fromarray(getattr(skimage.data, name)()).save(tmp_path / "clean" / f"{name}.png")
    Image.fromarray(PHOTO[:131, :201]).save(tmp_path / "pairs" / "cat_mean.png")
    Image.fromarray(corrupt(PHOTO[:131, :201], sigma=12)).save(tmp_path / "pairs" / "cat_real.png")
    return tmp_path


def test_scenes_are_seeded_and_shrinkage_helps_only_the_noisy_ones():
    def made(seed):
        chance = Chance(seed)
        return example(chance, next(shots(chance, [PHOTO])))

    examples, again = [made(seed) for seed in range(24)], made(5)
    assert {x.kind for x in examples} == set(KINDS)
    assert all(map(np.array_equal, again, examples[5]))
    gains = {kind: [] for kind in KINDS}
    for x in examples:
        gains[x.kind].append(x.errors[0, 1, 0] - x.errors[0, 1, PROBES.index(0)])
    assert max(gains["clean"]) <= 0 < np.median(gains["camera"])


@pytest.mark.slow
def test_a_short_training_gives_weights_that_remove_the_pair_s_noise(folders, capsys):
    pytest.importorskip("torch")
    train(folders / "clean", folders / "w.toml", folders / "pairs", scenes=100, jobs=1)
    config = Config.preset(weights=folders / "w.toml")
    assert config.build.weights in capsys.readouterr().out
    clean = PHOTO[140:, 200:]
    noisy = corrupt(clean, sigma=12, seed=1)
    assert psnr(clean, denoise(noisy, config=config, channel_axis=-1)) > psnr(clean, noisy) + 3


@pytest.mark.slow
def test_the_seed_settles_the_fit():
    fitting = pytest.importorskip("knnwave.training.fitting", exc_type=ImportError)
    chance = Chance(0)
    examples = [example(chance, next(shots(chance, [PHOTO]))) for _ in range(6)]
    first, again, other = (fitting.fit("grey", examples, 30, n, lambda _: None) for n in (1, 1, 2))
    assert first == again != other


def test_what_would_waste_a_training_is_refused_first(folders, monkeypatch):
    monkeypatch.setattr(training, "find_spec", lambda name: True)
    with pytest.raises(InputError, match="--overwrite"):
        train(folders / "clean", folders / "clean" / "camera.png")
    with pytest.raises(InputError, match="no pair"):
        train(folders / "clean", folders / "w.toml", folders / "clean")
    Image.fromarray(PHOTO[:20, :90]).save(folders / "clean" / "small.png")
    with pytest.raises(InputError, match="90x20"):
        train(folders / "clean", folders / "w.toml")
    monkeypatch.undo()
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ToolError, match=r"knnwave\[train\]"):
        train(folders / "clean", folders / "w.toml")
