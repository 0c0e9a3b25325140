"""The host against the simulated board, UART included, over a pseudo-terminal."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from skimage import data

from knnwave.engines import board as host
from knnwave.engines.board import BoardEngine
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel, filter_plane
from knnwave.golden.noise import corrupt
from knnwave.hdl.interfaces.link import protocol as link
from knnwave.hdl.interfaces.link.protocol import Control, Identity
from knnwave.hdl.interfaces.link.requests import settings_bytes
from knnwave.sim.board.virtual import SimulatedBoard, serial_port
from knnwave.support.errors import InputError, ToolError

pytestmark = pytest.mark.slow

CONFIG = Config.preset("tiny", levels=1, max_width=64, max_height=512, self_tuning=True)
BUILD = CONFIG.build
CROP = corrupt(data.camera()[100:116, 200:224], sigma=10, impulses=0.2, seed=1)


def fixed(frame, config=CONFIG):
    config = config.changed(sigma=10 << config.build.bits - 8, vouchers=5)
    return Settings.from_config(config, frame.shape[1], frame.shape[0])


def assert_filters(engine, frame=CROP):
    wanted = filter_plane(BUILD, fixed(frame), frame).output
    assert (wanted != frame).any()
    np.testing.assert_array_equal(engine.filter(fixed(frame), frame), wanted)


class BadCable(SimulatedBoard):
    """Once armed, replaces the byte at `position` in one direction with `damage(byte)`."""

    def __init__(self):
        super().__init__(BUILD)
        self.arm(None, 0, None)

    def arm(self, direction, position, damage, period=None):
        self.direction, self.position, self.damage = direction, position, damage
        self.period, self.hits, self.passed = period, 0, {"in": 0, "out": 0}

    def _carry(self, direction, chunk):
        index = self.position - self.passed[direction]
        self.passed[direction] += len(chunk)
        if direction != self.direction or not 0 <= index < len(chunk):
            return chunk
        self.hits += 1
        self.position += self.period or 0
        return chunk[:index] + bytes(self.damage(chunk[index])) + chunk[index + 1 :]

    def exchange(self, data, stop_bits=1):
        return self._carry("out", super().exchange(self._carry("in", data), stop_bits))


@contextmanager
def connected(board, build=BUILD):
    with serial_port(board) as port, BoardEngine(port, build) as engine:
        yield engine


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(host, "SILENCE_SECONDS", 0.4)


def test_frames_of_any_size_and_content_equal_the_model(capfd):
    every_byte = np.arange(256, dtype=np.uint8).reshape(32, 8)
    widest = corrupt(data.camera()[:8, :64], sigma=5, impulses=0.5)
    with connected(SimulatedBoard(BUILD), replace(BUILD, max_width=1920)) as engine:
        for frame in (CROP, every_byte, widest):
            assert_filters(engine, frame)
    assert "trying again" not in capfd.readouterr().err


def test_no_pixel_or_setting_is_mistaken_for_a_command():
    awkward = st.sampled_from([0, 255, 0xDF, 0xE7, 0xE8, *map(int, Control)]) | st.integers(0, 255)
    frames = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, min_side=8), elements=awkward)
    with connected(SimulatedBoard(BUILD)) as engine:

        @given(frames, awkward)
        def check(frame, noise):
            settings = replace(fixed(frame), noise=(noise,))
            wanted = filter_plane(BUILD, settings, frame).output
            np.testing.assert_array_equal(engine.filter(settings, frame), wanted)

        check()


@pytest.mark.parametrize("speed", [0.975, 1.025])
def test_a_long_frame_survives_unequal_baud_rates(speed, capfd):
    # With no escapes and wide lines, the host has the least slack.
    frame = np.minimum(corrupt(data.camera()[:300, :64], impulses=0.1), 200)
    with connected(SimulatedBoard(BUILD, speed=speed)) as engine:
        assert_filters(engine, frame)
    assert "trying again" not in capfd.readouterr().err


def test_wide_colour_pixels_and_their_mask_at_a_real_divisor():
    config = Config.preset(
        "video",
        bits=10,
        layout="rgb",
        detector="mask",
        estimator="cpi-estimation",
        levels=1,
        max_width=32,
        self_tuning=False,
    )
    random = np.random.default_rng(0)
    frame = random.integers(0, 1024, (9, 13, 3), np.uint16)
    missing = random.random((9, 13)) < 0.3
    settings = fixed(frame, config)
    with connected(SimulatedBoard(config.build, divisor=36), config.build) as engine:
        result = engine.filter(settings, frame, missing)
    wanted = CoreModel(config.build).process(settings, frame, missing).output
    np.testing.assert_array_equal(result, wanted)


def test_frames_sent_with_no_start_between_them_tune_the_core():
    board, model = SimulatedBoard(BUILD), CoreModel(BUILD)

    def talk(request):
        reply = board.exchange(request)
        while not board.settled:
            reply += board.exchange(b"")
        return reply

    frame = corrupt(data.camera()[:48, :64], sigma=15, impulses=0.1)
    settings = Settings.from_config(CONFIG, 64, 48)
    pause = Identity.find(talk(bytes([Control.START]))).pause
    request = link.encode_request(BUILD, settings_bytes(BUILD, settings), frame, None, pause)
    replies = [(talk(request), talk(bytes([Control.CHECK]))) for _ in range(2)]
    board.close()
    for pixels, _trailer in replies:
        assert list(pixels) == model.process(settings, frame).output.ravel().tolist()
    assert replies[0][0] != replies[1][0]
    assert replies[0][1][:4] == replies[1][1][:4]


DAMAGE = {
    "dropped": lambda byte: [],
    "inserted": lambda byte: [byte ^ 1, byte],
    "flipped": lambda byte: [byte ^ 4],
}


@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("direction", ["in", "out"])
def test_a_bad_byte_anywhere_is_retried(direction, kind, impatient, capfd):
    cable = BadCable()
    with connected(cable) as engine:
        cable.arm(None, 0, None)
        assert_filters(engine)
        end = cable.passed[direction]
        # The greeting, the settings, a pixel, the last pixel, and the check or its answer.
        for position in (
            (3, 200, end - 2, end - 1) if direction == "in" else (3, 200, end - 9, end - 6, end - 2)
        ):
            cable.arm(direction, position, DAMAGE[kind])
            assert_filters(engine)
            assert cable.hits == 1
    assert capfd.readouterr().err.count("trying again") >= 3


@pytest.mark.parametrize("code", Control, ids=lambda code: code.name)
def test_a_stray_command_in_a_frame_is_retried(code, impatient, capfd):
    cable = BadCable()
    with connected(cable) as engine:
        cable.arm("in", 150, lambda byte: [code, byte])
        assert_filters(engine)
    assert "trying again" in capfd.readouterr().err


def test_a_misshapen_frame_with_good_checksums_is_not_believed(monkeypatch):
    encode = link.encode_request

    def one_pixel_short(*arguments):
        request = encode(*arguments)
        return request[:-8] + request[-7:]

    monkeypatch.setattr(link, "encode_request", one_pixel_short)
    frame = np.full((8, 16), 50, np.uint8)
    with connected(SimulatedBoard(BUILD)) as engine:
        with pytest.raises(ToolError, match="could not keep up"):
            engine.filter(fixed(frame), frame)


def test_a_cable_that_keeps_failing_is_an_error_and_the_next_frame_works(impatient):
    cable = BadCable()
    with connected(cable) as engine:
        cable.arm("out", 100, DAMAGE["flipped"], period=300)
        with pytest.raises(ToolError, match="4 attempts; check the cable"):
            engine.filter(fixed(CROP), CROP)
        cable.arm(None, 0, None)
        assert_filters(engine)


def test_the_wrong_baud_rate_is_named(impatient):
    with (
        pytest.raises(ToolError, match="1000000 baud"),
        connected(SimulatedBoard(BUILD, speed=0.5)),
    ):
        pass


@pytest.mark.parametrize(("chatter", "cause"), [(b"", "no answer"), (b"$GP\n", "not a knnwave")])
def test_a_port_with_no_board_is_an_error(chatter, cause, impatient):
    class Stranger(SimulatedBoard):
        settled = False

        def exchange(self, data, stop_bits=1):
            time.sleep(0.001)
            return chatter

    with pytest.raises(ToolError, match=cause), connected(Stranger(BUILD)):
        pass


def test_unplugging_in_mid_frame_is_an_error():
    master, slave = os.openpty()

    def greet_twice_then_vanish():
        while os.read(master, 1) == bytes([Control.START]):
            os.write(master, bytes(Identity.of(BUILD, 0)))
        os.close(master)

    threading.Thread(target=greet_twice_then_vanish, daemon=True).start()
    with BoardEngine(os.ttyname(slave), BUILD) as engine:
        with pytest.raises(ToolError, match="has gone; plug"):
            engine.filter(fixed(CROP), CROP)
    os.close(slave)


@pytest.mark.parametrize("sent", [5, 300, 3000])
def test_a_host_that_died_in_mid_frame_does_not_spoil_the_next(sent):
    frame = data.camera()[:64, :64]
    request = link.encode_request(BUILD, settings_bytes(BUILD, fixed(frame)), frame, None, 1)
    with serial_port(SimulatedBoard(BUILD)) as port:
        dying = os.open(port, os.O_RDWR | os.O_NOCTTY)
        os.write(dying, bytes([Control.START, *request[:sent], Control.ESCAPE, Control.LAST]))
        os.read(dying, 1)
        os.close(dying)
        with BoardEngine(port, BUILD) as engine:
            assert_filters(engine)


@pytest.mark.parametrize(
    ("changes", "mend"),
    [
        ({"bits": 12}, "takes 8-bit grey pixels.*--bits 12"),
        ({"layout": "bayer"}, "--layout bayer"),
        ({"levels": 2}, "another filter.*preset and flags"),
    ],
)
def test_another_build_is_refused(changes, mend):
    with pytest.raises(InputError, match=mend):
        with connected(SimulatedBoard(BUILD), replace(BUILD, **changes)):
            pass


@pytest.mark.parametrize(
    ("frame", "mend"),
    [
        (np.zeros((8, 65), np.uint8), "at most 64.*--max-width 65"),
        (np.zeros((513, 8), np.uint8), "--max-height 513"),
        (np.zeros((7, 20), np.uint8), "at least 8x8"),
        (np.zeros((8, 8, 3), np.uint8), "shape"),
        (np.full((8, 8), 256), "from 0 to 255"),
    ],
)
def test_a_frame_that_the_board_cannot_take_is_refused(frame, mend):
    with connected(SimulatedBoard(BUILD)) as engine, pytest.raises(InputError, match=mend):
        engine.filter(fixed(frame), frame)


def test_a_first_edition_board_is_used_with_a_notice_and_at_any_strength(capfd):
    older, settings = CONFIG.changed(edition=1).build, fixed(CROP, CONFIG.changed(strength=1.5))
    # Like release 0.1's, this board knows nothing of strength.
    with connected(SimulatedBoard(replace(older, self_tuning=False))) as engine:
        result = engine.filter(settings, CROP)
    np.testing.assert_array_equal(result, filter_plane(older, settings, CROP).output)
    assert (result != filter_plane(older, fixed(CROP), CROP).output).any()
    assert capfd.readouterr().err.count("release 0.1's pixels") == 1


def test_a_first_edition_colour_board_names_its_flag():
    build = replace(BUILD, layout="rgb")
    with pytest.raises(InputError, match="add --edition 1"):
        host._check_identity("port", Identity.of(Config(build).changed(edition=1).build, 0), build)


def test_a_wider_build_is_refused_on_the_board_and_means_nothing_to_the_host():
    wide = replace(BUILD, schedule="unrolled", pixels_per_clock=4)
    with pytest.raises(InputError, match="--pixels-per-clock 1"):
        SimulatedBoard(wide)
    with connected(SimulatedBoard(BUILD), wide) as engine:
        assert_filters(engine)


def test_a_virtual_board_works_where_its_port_refuses_unusual_rates(monkeypatch):
    def refuse(*_):  # as macOS does
        raise OSError(errno.ENOTTY, "Inappropriate ioctl for device")

    monkeypatch.setattr(serial.Serial, "_set_special_baudrate", refuse)
    with serial_port(SimulatedBoard(BUILD)) as port, BoardEngine(port, BUILD, 1_234_567) as engine:
        assert_filters(engine)


def test_ports_that_cannot_be_opened(tmp_path):
    (tmp_path / "file").touch()
    for name, cause in [("absent", "No such file"), ("file", "not a serial port")]:
        with pytest.raises(InputError, match=cause), BoardEngine(str(tmp_path / name), BUILD):
            pass
    with connected(SimulatedBoard(BUILD)) as engine:
        with pytest.raises(InputError, match="another program"), BoardEngine(engine.port, BUILD):
            pass
    with pytest.raises(InputError, match="baud rate must be"):
        BoardEngine("unopened", BUILD, 0)


def test_the_virtual_board_command_serves_until_it_is_stopped():
    command = [sys.executable, "-c", "from knnwave.cli import main; main()", "virtual-board"]
    flags = [
        "--preset",
        "tiny",
        "--levels",
        "1",
        "--max-width",
        "64",
        "--max-height",
        "512",
        "--self-tuning",
    ]
    with subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, text=True) as server:
        try:
            with BoardEngine(server.stdout.readline().strip(), BUILD) as engine:
                assert_filters(engine)
        finally:
            server.terminate()
    assert server.returncode == 128 + signal.SIGTERM
