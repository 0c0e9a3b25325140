import numpy as np
import pytest
import skimage.data
from scipy import ndimage

from knnwave import Config
from knnwave.golden import sensor
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import find_impulses
from knnwave.golden.reference import camera

SENSOR = (sensor.BLACK, 12, 12)
LAYOUTS = pytest.mark.parametrize("layout", ["grey", "bayer"])
SCENE = sensor.mosaic(skimage.data.astronaut()[60:124, 180:244])


def flags(frame, **changes):
    config = Config.preset("camera", **{"bits": 12, "profile": SENSOR, "vouchers": 2} | changes)
    settings = Settings.from_config(config, *frame.shape[::-1])
    return find_impulses(config.build, settings, frame, frame < 0).flags


@pytest.mark.parametrize(("layout", "vouchers"), [("grey", 2), ("grey", 4), ("bayer", 2)])
def test_it_agrees_with_the_float_detector(layout, vouchers):
    frame = sensor.with_defects(sensor.expose(SCENE + sensor.glints((128, 128))[64:, 64:]), 0.05)
    frame[20], frame[40:42, 30:32], frame[:, 3] = 0, sensor.WHITE, sensor.WHITE
    found = flags(frame, layout=layout, vouchers=vouchers)
    exact = camera.find_defects(
        frame * 1.0, camera.profile(*SENSOR), 4080, mosaic=layout == "bayer", crowded=vouchers == 4
    )
    assert np.count_nonzero(found != exact) < 0.04 * exact.sum()
    assert np.count_nonzero((found != exact)[frame == sensor.WHITE]) <= 1


@LAYOUTS
@pytest.mark.parametrize("value", [300, 2600])
def test_a_defect_goes_at_every_border_and_corner(layout, value):
    for y, x in np.ndindex(8, 8):
        frame = np.full((8, 8), 1500, np.uint16)
        frame[y, x] = value
        assert np.argwhere(flags(frame, layout=layout)).tolist() == [[y, x]]


@LAYOUTS
@pytest.mark.parametrize("value", [0, sensor.WHITE])
@pytest.mark.parametrize(
    "places",
    [np.s_[20:22, 20:22], np.s_[20:23:2, 20:23:2], np.s_[9, 30:34], np.s_[:, 7], np.s_[40]],
)
def test_stuck_groups_and_lines_go(layout, value, places):
    scene, found = SCENE if layout == "bayer" else ndimage.uniform_filter(SCENE, 2), []
    for shift in range(0, 48, 4):
        frame = sensor.expose(np.roll(scene, (shift, 2 * shift), (0, 1)))
        frame[places] = value
        found.append(flags(frame, layout=layout)[places])
    # White on a bright ridge of the picture cannot be told from a glint.
    assert np.mean(found) >= (0.92 if value else 1)


@LAYOUTS
@pytest.mark.parametrize("phase", [(0, 0), (0, 1), (1, 0), (1, 1)])
@pytest.mark.parametrize("ground", [(0.5, 1, 0.6), (0.3, 1, 1.4), (1, 0.8, 0.2)])
def test_white_lines_and_groups_go_on_a_coloured_ground(layout, phase, ground):
    colours = np.tile([[0, 1], [1, 2]], (17, 17))[phase[0] :, phase[1] :][:32, :32]
    frame = sensor.expose(256 + 1200 * np.take(ground, colours * (layout == "bayer")))
    stuck = np.zeros(frame.shape, bool)
    stuck[9], stuck[:, 20], stuck[20:22, 5:7], stuck[28, 8:12] = (True,) * 4
    frame[stuck] = sensor.WHITE
    assert flags(frame, layout=layout)[stuck].all()


@pytest.mark.parametrize(
    ("layout", "colour"),
    [
        ("grey", (1, 1, 1)),
        ("bayer", (0.5, 1, 0.6)),
        ("bayer", (1, 0.3, 0.1)),
        ("bayer", (0.2, 1, 0.3)),
        ("bayer", (0.1, 0.4, 1)),
    ],
)
def test_glints_of_any_colour_stay_in_any_order_and_depth(layout, colour):
    lost = clipped = 0
    for seed, (y, x) in enumerate(np.ndindex(2, 2)):
        ground = sensor.mosaic(np.full((128, 128, 3), 60 + 30 * seed)) if layout == "bayer" else 700
        bits = (12, 8, 10, 14)[seed]
        scale = (2**bits - 1) / sensor.WHITE
        frame = np.rint(
            sensor.expose(ground + sensor.glints((128, 128), colour, seed), seed=seed)[y:, x:]
            * scale
        )
        profile = tuple(scale * figure for figure in SENSOR)
        found = flags(frame.astype(np.uint16), layout=layout, bits=bits, profile=profile)
        lost += found[frame == frame.max()].sum()
        clipped += (frame == frame.max()).sum()
    assert clipped > 400
    assert lost < (0.01 if colour[1] == 1 else 0.025) * clipped


@LAYOUTS
def test_stars_and_thin_lines_stay(layout):
    rng, (y, x) = np.random.default_rng(0), np.indices((96, 96))
    light = np.full(y.shape, 400.0)
    for row, column in np.ndindex(4, 8):
        dy, dx = np.array([6 + 12 * row, 6 + 12 * column]) + rng.random(2)
        light += 300 * 1.5**column * 2 ** -((y - dy) ** 2 + (x - dx) ** 2)
    lines = (y == 60) | (y > 64) & ((x == 20) | (x == y - 30))
    light += 1500 * ndimage.gaussian_filter(lines * 1.0, 0.5)
    # A line's last two pixels pass for a run of defects.
    inner = (x > 1) & (x < 94) & (y < 94) & ((y < 64) | (y > 66))
    assert not flags(sensor.expose(light), layout=layout)[inner & (light > 600)].any()


def test_hot_is_the_bright_half_except_in_the_first_edition():
    frame = np.full((16, 16), 1500, np.uint16)
    frame[3, 3], frame[3, 12], frame[10] = 3000, 300, 3000
    assert np.argwhere(flags(frame, detector="hot")[:, 2:-2]).tolist() == [[3, 1]]
    assert flags(frame, detector="hot", edition=1)[10].all()
