"""The settings that reach the core, from today's host and from release 0.1's."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl.interfaces.link.protocol import Control, encode_request
from knnwave.hdl.interfaces.link.requests import RequestDecoder, added_bytes, settings_bytes
from knnwave.hdl.layouts import settings_const

CONFIG = Config.preset(layout="yuv422", sigma=7, vouchers=3)
NEW = replace(Settings.from_config(CONFIG, 0xE0, 0xE7), chroma_high=0xE3)


def request(build, settings, added):
    no_lines = np.zeros((0, 8, 2), int)
    return encode_request(build, settings_bytes(build, settings), no_lines, None, 0, added)


def settings_after(build, *requests):
    decoder, seen = RequestDecoder(build), []

    async def send(context):
        for sent in requests:
            for byte in sent:
                context.set(decoder.i.payload, byte)
                context.set(decoder.i.valid, 1)
                await context.tick()
                context.set(decoder.i.valid, 0)
                await context.tick().repeat(3)
            seen.append(context.get(decoder.settings))

    simulator = Simulator(decoder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(send)
    simulator.run()
    return seen


@pytest.mark.parametrize("between", [Control.START, Control.CHECK])
@pytest.mark.parametrize("self_tuning", [False, True])
def test_later_fields_arrive_and_are_zero_for_a_host_that_sends_none(self_tuning, between):
    host, board = CONFIG.build, replace(CONFIG.build, self_tuning=self_tuning)
    new, old = settings_after(
        board,
        bytes([Control.START]) + request(host, NEW, added_bytes(host, NEW)),
        bytes([between]) + request(host, NEW, b""),
    )
    wanted = settings_const(board, NEW)
    assert new.as_bits() == wanted.as_bits() and new.chroma_high == 0xE3
    plain = replace(NEW, chroma_high=0, strength=16, coarse_noise=0, chroma_noise=())
    assert old.as_bits() == settings_const(board, plain).as_bits()


def test_a_plain_request_holds_nothing_that_the_first_release_lacked():
    config = Config.preset(edition=1, sigma=7, vouchers=3)
    assert added_bytes(config.build, Settings.from_config(config, 64, 64)) == b""
