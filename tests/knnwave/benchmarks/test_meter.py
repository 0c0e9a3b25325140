import skimage.data
from PIL import Image

from knnwave.benchmarks import meter
from knnwave.golden.noise import corrupt

CLEAN = skimage.data.astronaut()[40:168, 160:288]


def test_pairs_and_clean_pictures_are_scored_and_the_shipped_weights_spare_renders(tmp_path):
    (pairs := tmp_path / "PolyU").mkdir()
    (photographs := tmp_path / "clean").mkdir()
    for path in (photographs / "a.png", pairs / "a_mean.png", pairs / "b_mean.png"):
        Image.fromarray(CLEAN).save(path)
    for name, sigma in [("a", 4), ("b", 20)]:
        Image.fromarray(corrupt(CLEAN, sigma=sigma)).save(pairs / f"{name}_real.png")
    figures = meter.meter(photographs, pairs, None)
    mean, least, *clean = (next(figures) for _ in range(5))
    assert mean.at_least == 1.3 and mean.value > least.value + 1 > 2
    assert "shrinkage alone" in clean[-1].name and all(
        figure.value >= figure.at_least for figure in clean
    )
