"""The host's side of the serial link: frames through a board, checked from end to end."""

import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Self, TypeVar

import numpy as np

from knnwave.engines.serial_wire import LinkFault, SerialWire
from knnwave.golden.configuration.config import MIN_SIZE, PRESETS, Build, Config
from knnwave.golden.configuration.identity import as_released
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings
from knnwave.hdl.interfaces.link import protocol as link
from knnwave.hdl.interfaces.link.protocol import Control, Identity
from knnwave.hdl.interfaces.link.requests import added_bytes, settings_bytes
from knnwave.support.errors import InputError, ToolError
from knnwave.support.progress import notify, progress_bar

ATTEMPTS = 4
SILENCE_SECONDS = 1.0
"""After which a board is taken to have stopped. Once it is known, each retry doubles this."""

_BUFFERED_BYTES = 8192
"""The most that a driver and an adapter hold between them."""

_Result = TypeVar("_Result")


class BoardEngine:
    """A board on a serial port, as a context manager. Entering checks what the board runs.

    `build` must give the same pixels as the board's; its size limits and schedule may differ.
    An earlier release's board is used as it is, with a notice, and `build` then says so.
    A damaged frame is sent again, and a link that keeps failing raises `ToolError`.
    """

    def __init__(self, port: str, build: Build, baud: int | None = None) -> None:
        self.port, self.build = port, build
        self.baud = link.check_baud(baud)
        self._wire = SerialWire(port, self.baud)
        self._buffer_seconds = _BUFFERED_BYTES * 10 / self.baud

    def __enter__(self) -> Self:
        self._wire.open()
        try:
            self._retry(lambda _patience: self._greet(SILENCE_SECONDS + self._buffer_seconds))
        except BaseException:
            self._wire.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._wire.close()

    def filter(
        self, settings: Settings, frame: np.ndarray, missing: np.ndarray | None = None
    ) -> np.ndarray:
        """One (height, width) frame, or (height, width, channels), through a core just reset."""
        _check_frame(self.build, settings, frame, missing)
        if not settings.auto_noise:
            # The board may have no multiplier for the strength, so it is applied here.
            strength, plain = (
                settings.strength / UNIT_STRENGTH,
                replace(self.build, self_tuning=False),
            )
            settings = replace(settings, strength=UNIT_STRENGTH).at_strength(plain, strength)
        packed, added = settings_bytes(self.build, settings), added_bytes(self.build, settings)
        length = settings.width * settings.height * link.pixel_bytes(self.build)

        def attempt(patience: float) -> bytes:
            identity = self._greet(patience)
            _check_size(identity, settings)
            request = link.encode_request(self.build, packed, frame, missing, identity.pause, added)
            try:
                return self._transfer(request, length, patience)
            except LinkFault:
                self._hush(patience)
                raise

        pixels = link.decode_pixels(self.build, self._retry(attempt), frame.shape)
        return pixels.astype(
            np.promote_types(frame.dtype, np.min_scalar_type(self.build.full_scale))
        )

    def _retry(self, attempt: Callable[[float], _Result]) -> _Result:
        for number in range(ATTEMPTS):
            try:
                return attempt(SILENCE_SECONDS * 2**number + self._buffer_seconds)
            except LinkFault as fault:
                cause = str(fault)
                if number < ATTEMPTS - 1:
                    notify(f"{self.port}: {cause}; trying again")
        raise ToolError(
            f"{self.port}: {cause}, at the last of {ATTEMPTS} attempts; check the cable and the"
            f" port, and that the board holds a knnwave bitstream for {self.baud} baud"
        )

    def _greet(self, patience: float) -> Identity:
        """Reset the board, and find its identity behind whatever was still on its way."""
        self._wire.discard()
        deadline = time.monotonic() + patience
        request, received = bytes([Control.START]), b""
        while (identity := Identity.find(received)) is None:
            if time.monotonic() > deadline:
                raise LinkFault("the answer is not a knnwave board's" if received else "no answer")
            written, news = self._wire.step(request)
            request, received = request[written:], received[-link.IDENTITY_BYTES :] + news
        for release, flag, older in as_released(self.build):
            takes_settings = older.joint_colour == self.build.joint_colour
            if (
                older != self.build
                and takes_settings
                and identity.digest == link.pixel_digest(older)
            ):
                notify(
                    f"The board on {self.port} gives release {release}'s pixels, as {flag} does;"
                    " `knnwave bitstream` builds today's filter."
                )
                self.build = older
        _check_identity(self.port, identity, self.build)
        return identity

    def _hush(self, patience: float) -> None:
        """Stop the board, and let pass what follows: the identity may have been an older one."""
        with suppress(LinkFault):
            self._greet(patience)
            self._wire.exchange(b"", _BUFFERED_BYTES, patience=0)

    def _transfer(self, request: bytes, length: int, patience: float) -> bytes:
        with progress_bar("Filtering on the board", length) as advance:
            pixels = self._wire.exchange(request, length, patience, advance)
        check = bytes([Control.CHECK])
        trailer = self._wire.exchange(check, link.TRAILER.size, patience)
        heard, sent = link.TRAILER.unpack(trailer)
        if sent != zlib.crc32(trailer[:4], zlib.crc32(pixels)):
            raise LinkFault("the reply was damaged")
        difference = heard ^ zlib.crc32(check, zlib.crc32(request))
        if difference == 0xFFFF_FFFF:
            raise LinkFault("the board could not keep up")
        if difference:
            raise LinkFault("the frame was damaged on its way to the board")
        return pixels


def _digest_mends(build: Build) -> dict[bytes, str]:
    """For each filter that a board is likely to hold, the flags that would ask for it."""
    mends = {}
    for name in reversed(PRESETS):
        with suppress(InputError):
            preset = Config.preset(name, bits=build.bits, layout=build.layout).build
            mends[link.pixel_digest(preset)] = f"use --preset {name} with no changes"
            for _, flag, older in as_released(preset):
                mends[link.pixel_digest(older)] = f"use --preset {name} {flag} with no changes"
    return mends | {link.pixel_digest(x): f"add {flag}" for _, flag, x in as_released(build)}


def _check_identity(port: str, identity: Identity, build: Build) -> None:
    if identity.protocol != link.PROTOCOL_VERSION:
        raise InputError(
            f"the board on {port} speaks protocol {identity.protocol}, not"
            f" {link.PROTOCOL_VERSION}; rebuild it with `knnwave bitstream`"
        )
    if (identity.bits, identity.layout) != (build.bits, build.layout):
        raise InputError(
            f"the board on {port} takes {identity.bits}-bit {identity.layout} pixels; rebuild it"
            f" with `knnwave bitstream --bits {build.bits} --layout {build.layout}`"
        )
    if identity.digest != link.pixel_digest(build):
        mend = _digest_mends(build).get(identity.digest, "give the preset and flags that built it")
        raise InputError(
            f"the board on {port} holds another filter, or one from another release; {mend}, or"
            " rebuild it with `knnwave bitstream`"
        )


def _check_size(identity: Identity, settings: Settings) -> None:
    for name, size, most in [
        ("width", settings.width, identity.max_width),
        ("height", settings.height, identity.max_height),
    ]:
        if size > most:
            raise InputError(
                f"the frame's {name} is {size}, and the board takes at most {most}; crop it, or"
                f" rebuild with `knnwave bitstream --max-{name} {size}`"
            )


def _check_frame(
    build: Build, settings: Settings, frame: np.ndarray, missing: np.ndarray | None
) -> None:
    size = (settings.height, settings.width)
    shape = size if build.channels == 1 else (*size, build.channels)
    if frame.shape != shape or (missing is not None and missing.shape != size):
        raise InputError(f"these settings need a frame of shape {shape}, and a mask of {size}")
    if min(size) < MIN_SIZE:
        raise InputError(
            f"the board needs a frame of at least {MIN_SIZE}x{MIN_SIZE}; use --engine model"
        )
    if frame.dtype.kind not in "iu" or frame.min() < 0 or frame.max() > build.full_scale:
        raise InputError(f"the board takes whole samples from 0 to {build.full_scale}")
