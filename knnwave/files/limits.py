"""The largest pictures that are read. Every reader asks here before it decodes."""

from knnwave.support.errors import InputError

MAX_FRAME_PIXELS = 200_000_000
MAX_STACK_PIXELS = 1_000_000_000


def check_size(width: int, height: int, frames: int = 1, pixels_before: int = 0) -> int:
    """Refuse an empty or oversized picture; return the stack's pixel count so far."""
    if min(width, height, frames) < 1:
        raise InputError("its header describes a picture with no pixels; save the image again")
    if width * height > MAX_FRAME_PIXELS:
        raise InputError(
            f"{width}x{height} is past the limit of {MAX_FRAME_PIXELS // 10**6} megapixels a frame;"
            " crop it or cut it into tiles"
        )
    total = pixels_before + width * height * frames
    if total > MAX_STACK_PIXELS:
        raise InputError(
            f"its frames are past the limit of {MAX_STACK_PIXELS // 10**6} megapixels a stack;"
            " split it into several files"
        )
    return total
