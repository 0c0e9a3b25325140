"""Clears a block between frames, and takes the domain's reset off it."""

from typing import Any

from amaranth.hdl import ResetInserter


class Restart(ResetInserter):
    """As `ResetInserter`, but the block then answers to this signal alone.

    So a reset must bring a restart. Joining the two at every register would put a gate in the
    middle of a net that crosses the device, which is too slow for a large core.
    """

    def _insert_control(self, fragment: Any, domain: str, lhs_masks: Any) -> None:
        # The mark lets a design be elaborated a second time.
        cleared = [
            signal
            for signal, *_ in lhs_masks.chunks()
            if not signal.reset_less or hasattr(signal, "is_restarted")
        ]
        for signal in cleared:
            signal._reset_less, signal.is_restarted = False, True
        super()._insert_control(fragment, domain, lhs_masks)
        for signal in cleared:
            signal._reset_less = True
