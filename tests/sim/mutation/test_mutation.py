import json

import pytest
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.golden.configuration.config import Config
from knnwave.sim.frames import open_backend, simulate
from knnwave.sim.mutation.mutants import Mutant, parse_mutation
from knnwave.sim.mutation.toggles import Toggles, read_toggles
from knnwave.sim.scoreboard import expect, first_mismatch
from knnwave.sim.suites import frame_suites
from knnwave.support.errors import ToolError

CELL = r"mutate -mode cnot1 -module top -cell $flatten\core.\skid.$7 -port A -portbit 2 -ctrlbit 0"
FAULT = "bit 2 of port A inverted while bit 0 is 1"


def test_a_mutant_is_named_by_its_signal_or_else_its_block():
    named = parse_mutation(f"{CELL} -wire core.skid.spare -wirebit 5 -src hdl/buffers.py:20")[0]
    assert named == Mutant("hdl/buffers.py:20", "core.skid.spare[5]", FAULT)
    assert parse_mutation(f"{CELL} -src hdl/buffers.py:9")[0].where == "core.skid"


def point(block, bit, edge, count):
    return f"C '\x01o\x02{bit}:{edge}\x01h\x02TOP.knnwave_harness{block}' {count}\n"


def test_a_bit_toggles_if_it_rises_and_falls_in_any_runs():
    first = point(".core", "a", "0->1", 3) + point(".core", "a", "1->0", 0)
    first += point(".core.skid", "b[1]", "0->1", 1) + point(".core.skid", "b[1]", "1->0", 0)
    second = point(".core", "a", "1->0", 2) + point("", "outside", "0->1", 0)
    second += point(".core", "__02419", "0->1", 0) + point(".core", "o__02eeol", "0->1", 0)
    assert read_toggles([first, second]) == Toggles(
        3, 1, {"core": ["o.eol"], "core.skid": ["b[1]"]}
    )


def test_unreadable_reports_are_errors():
    with pytest.raises(ToolError, match="no toggle points"):
        read_toggles(["# SystemC::Coverage-3\n"])
    with pytest.raises(ToolError, match="cannot read"):
        parse_mutation("mutate -mode none")


def test_the_command_catches_proposition_11_and_most_others():
    small = ["--max-width", "16", "--max-height", "16", "--levels", "1", "--no-self-tuning"]
    result = CliRunner().invoke(app, ["mutate", "--count", "8", "--json", *small])
    assert result.exit_code == 0, result.exception
    report = json.loads(result.stdout)
    printed, *others = report["mutants"]
    assert printed["mutant"]["fault"] == "Proposition (11) as printed"
    assert "stage replacement" in printed["caught_by"]
    assert len(others) == 7 and all(o["mutant"]["source"].startswith("hdl/") for o in others)
    assert report["caught"] == sum(o["caught_by"] is not None for o in report["mutants"]) > 4
    assert 0.5 < report["toggles"]["toggled"] / report["toggles"]["bits"] < 1


def test_a_wrong_measurement_is_seen_even_if_a_later_frame_mends_it():
    config = Config.preset(max_width=32, max_height=32, levels=1)
    frames, traffic = frame_suites(config, 1)["measurements"]
    backend = open_backend(config.build, quick=True)
    recording = simulate(config.build, frames[:4], traffic, probes=True, backend=backend)
    expected = expect(config.build, frames[:4])
    assert first_mismatch(config.build, frames[:4], recording, expected) is None
    expected.registers[1]["measured noise"] = [(-1,)]
    mismatch = first_mismatch(config.build, frames[:4], recording, expected)
    assert mismatch.where == "measured noise after frame 1"
