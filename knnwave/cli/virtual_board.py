"""knnwave virtual-board: try the serial link with no hardware."""

import signal
from contextlib import suppress

from knnwave.golden.configuration.config import Config
from knnwave.support.process import need_terminals
from knnwave.support.progress import notify


def virtual_board(config: Config) -> None:
    """Simulate a board, UART included, and print the serial port that leads to it."""
    need_terminals("the virtual board")
    from knnwave.sim.board.virtual import SimulatedBoard, serial_port

    with serial_port(SimulatedBoard(config.build)) as port, suppress(KeyboardInterrupt):
        print(port, flush=True)
        notify(
            f"Give `knnwave denoise` the same preset and flags, with --engine board --port {port}."
            " Ctrl-C stops the board."
        )
        signal.pause()
