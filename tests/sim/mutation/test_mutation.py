import pytest

from knnwave.golden.configuration.config import Config
from knnwave.sim.frames.scoreboard import expect, first_mismatch
from knnwave.sim.frames.suites import frame_suites
from knnwave.sim.mutation.mutants import choose_faults
from knnwave.sim.mutation.parts import PARTS
from knnwave.sim.mutation.toggles import Toggles, read_toggles
from knnwave.sim.simulators.simulation import open_backend, simulate
from knnwave.support.errors import ToolError
from knnwave.support.verilog.lowering import lower


def point(block, bit, edge, count):
    return f"C '\x01o\x02{bit}:{edge}\x01h\x02TOP.knnwave_harness{block}' {count}\n"


def test_a_bit_toggles_if_it_rises_and_falls_in_any_runs():
    first = point(".core", "a", "0->1", 3) + point(".core", "a", "1->0", 0)
    first += point(".core.skid", "b[1]", "0->1", 1) + point(".core.skid", "b[1]", "1->0", 0)
    second = point(".core", "a", "1->0", 2) + point("", "outside", "0->1", 0)
    second += point(".core", "unused", "0->1", 0) + point(".core", "o_eol", "0->1", 0)
    assert read_toggles([first, second]) == Toggles(
        3, 1, {"core": ["o_eol"], "core.skid": ["b[1]"]}
    )


def test_unreadable_reports_are_errors():
    with pytest.raises(ToolError, match="no toggle points"):
        read_toggles(["# SystemC::Coverage-3\n"])


@pytest.mark.slow
def test_the_command_catches_proposition_11_and_most_others(mutation_report):
    report = mutation_report
    printed, *others = report["mutants"]
    assert printed["mutant"]["fault"] == "Proposition (11) as printed"
    assert "stage replacement" in printed["caught_by"]
    assert len(others) == 7 and all(o["mutant"]["source"].startswith("hdl/") for o in others)
    assert report["caught"] == sum(o["caught_by"] is not None for o in report["mutants"]) > 4
    assert 0.5 < report["toggles"]["toggled"] / report["toggles"]["bits"] < 1


@pytest.mark.slow
def test_a_wrong_measurement_is_seen_even_if_a_later_frame_mends_it():
    config = Config.preset(max_width=32, max_height=32, levels=1)
    frames, traffic = frame_suites(config, 1)["measurements"]
    backend = open_backend(config.build, quick=True)
    recording = simulate(config.build, frames[:4], traffic, probes=True, backend=backend)
    expected = expect(config.build, frames[:4])
    assert first_mismatch(config.build, frames[:4], recording, expected) is None
    expected.registers[1]["measured[0].vouchers"] = -1
    mismatch = first_mismatch(config.build, frames[:4], recording, expected)
    assert mismatch.where == "measured[0].vouchers after frame 1"


@pytest.mark.parametrize(
    ("part", "inside", "outside"),
    [("bus", "registers.", "core."), ("video", "core.lock.", "core.core.")],
)
def test_a_wrapper_is_mutated_without_the_core_in_it(part, inside, outside, tmp_path):
    config = Config.preset(max_width=16, max_height=16, levels=1, self_tuning=False)
    chosen = PARTS[part](config, tmp_path)
    mutants = choose_faults(lower(chosen.design, reset=False), chosen.within, 40, 1).values()
    assert any(mutant.where.startswith(inside) for mutant in mutants)
    assert not any(mutant.where.startswith(outside) for mutant in mutants)
