"""Holds one small design's cell count against `recorded_cells.json`."""

import json
import os
from pathlib import Path

import pytest

from knnwave.golden.configuration.config import Config
from knnwave.synth.cost.designs import design_for
from knnwave.synth.cost.devices import DEVICES
from knnwave.synth.cost.measure import measure

RECORD = Path(__file__).with_name("recorded_cells.json")
TOLERANCE = 0.1  # mapping moves by a few LUTs with the mere order of the Verilog


def test_the_bit_serial_mask_keeps_its_size():
    design = design_for(Config(), "", "bit-serial-mask", m=8, r=8)
    report = measure(design, DEVICES["ice40-hx8k"], seeds=0)
    cells = {name: report[name] for name in ("luts", "flip_flops", "logic_cells")}
    if os.environ.get("KNNWAVE_RECORD"):
        record = {"format": "knnwave-recorded-cells", "version": 1, "cells": cells}
        record |= {name: report[name] for name in ("design", "device", "tools")}
        RECORD.write_text(json.dumps(record, indent=2) + "\n")
        pytest.skip(f"recorded {cells}")
    assert cells == pytest.approx(json.loads(RECORD.read_text())["cells"], rel=TOLERANCE), (
        f"if the change is meant, run KNNWAVE_RECORD=1 pytest {Path(__file__).name}"
    )
    assert cells["luts"] <= 80
