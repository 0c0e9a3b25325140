"""Yosys's netlists against the model, and the project's own ECP5 cell models against NumPy."""

import json
import shutil
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from skimage import data

from knnwave.golden.configuration.config import Config
from knnwave.golden.noise import corrupt
from knnwave.sim.netlist.mapped import _own_models, check_netlist, map_design
from knnwave.sim.simulators.backend import Tape
from knnwave.sim.simulators.harness import TOP, TRACKS
from knnwave.sim.simulators.verilator import VerilatorBackend, compile_library
from knnwave.support.errors import InputError
from knnwave.support.verilog import to_verilog
from knnwave.synth.flow import synthesis_command
from knnwave.synth.ram_registers import rewrite_netlist

pytestmark = pytest.mark.slow

BUILD = Config.preset(
    "tiny", detector="mask", estimator="cpi-estimation", levels=1, self_tuning=False, max_height=64
).build
CROP = corrupt(data.camera()[100:116, 200:224], sigma=10, impulses=0.2, seed=1)


def test_an_ice40_netlist_equals_the_model():
    result = check_netlist(BUILD, "ice40", CROP, synthesis_command("ice40", TOP), rewrite_netlist)
    assert result.passed, result.detail


def test_an_ecp5_netlist_whose_rams_use_their_output_registers_equals_the_model(
    tmp_path, monkeypatch
):
    # A cached build would skip `finish`, and with it the step under test.
    monkeypatch.setenv("KNNWAVE_CACHE", str(tmp_path))
    build = replace(BUILD, schedule="unrolled")
    synthesis = synthesis_command("ecp5", TOP)

    def finish(netlist):
        rewrite_netlist(netlist)
        cells = json.loads(netlist.read_text())["modules"][TOP]["cells"].values()
        modes = [cell["parameters"]["REGMODE_B"] for cell in cells if cell["type"] == "DP16KD"]
        assert len(modes) >= 5 and set(modes) == {"OUTREG"}

    result = check_netlist(build, "ecp5", CROP, synthesis, finish)
    assert result.passed, result.detail


def test_a_wrongly_mapped_ram_is_found():
    wrong_width = synthesis_command("ice40", TOP) + "; setparam -set READ_MODE 3 t:SB_RAM40_4K"
    result = check_netlist(BUILD, "ice40", CROP, wrong_width, rewrite_netlist)
    assert not result.passed
    assert "the hardware has" in result.detail


def test_bad_arguments():
    with pytest.raises(InputError, match="unknown family"):
        check_netlist(BUILD, "gowin", CROP, "synth_gowin", rewrite_netlist)
    with pytest.raises(InputError, match="at least 8x8"):
        check_netlist(BUILD, "ice40", CROP[:4], "synth_ice40", rewrite_netlist)


# Each fills one DP16KD, in another of its widths.
RAMS = {1: 16384, 2: 8192, 4: 4096, 9: 2048, 18: 1024, 36: 512}
CONTENTS = np.random.default_rng(0).integers(0, 2**36, 16384)
WEIGHTS = np.random.default_rng(2).integers(-128, 128, 3072)  # two more, one half full


class HardCells(wiring.Component):
    """RAMs, a ROM and three multipliers, behind the ports that the simulator's driver expects."""

    def __init__(self):
        inputs = {"i_data": 64, "i_valid": 1, "o_ready": 1, "settings": 1, "reset": 1}
        outputs = dict.fromkeys(["i_ready", "status", "errors", "frame_end", "frame_done"], 1)
        outputs |= {"seen": TRACKS} | {f"stage_{track}": 64 for track in range(TRACKS)}
        super().__init__(
            {name: In(width) for name, width in inputs.items()}
            | {name: Out(width) for name, width in outputs.items()}
        )

    def elaborate(self, platform):
        m = Module()
        word, read_data = self.i_data, []
        for width, depth in RAMS.items():
            init = (CONTENTS[:depth] % 2**width).tolist()
            m.submodules += (ram := Memory(shape=width, depth=depth, init=init))
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [read.addr.eq(word[36:]), write.addr.eq(word[50:]), write.data.eq(word)]
            m.d.comb += write.en.eq(self.i_valid)
            read_data.append(read.data)
        m.submodules.rom = rom = Memory(shape=signed(8), depth=len(WEIGHTS), init=WEIGHTS.tolist())
        weight, late = rom.read_port(), Signal(signed(8), reset_less=True)
        m.d.comb += weight.addr.eq(word[24:36] & ~(word[35] << 10))
        m.d.sync += late.eq(weight.data)
        a, b, held = word[:12], word[12:24], Signal(signed(20), reset_less=True)
        m.d.sync += held.eq(late * a)
        m.d.comb += [
            Cat(self.i_ready, self.seen).eq(-1),
            self.stage_0.eq(Cat(read_data[:-1])),
            self.stage_1.eq(Cat(read_data[-1], held)),
            self.stage_2.eq(Cat(a * b, a.as_signed() * b.as_signed())),
        ]
        return m


def test_the_ecp5_ram_and_multiplier_models(tmp_path):
    design = to_verilog(HardCells(), TOP, reset=False)
    verilog = map_design(tmp_path, design, "ecp5", synthesis_command("ecp5", TOP), rewrite_netlist)
    netlist = (tmp_path / "netlist.v").read_text()
    assert (netlist.count("DP16KD #"), netlist.count("MULT18X18D")) == (len(RAMS) + 2, 3)
    assert netlist.count("REG_OUTPUT_CLK") == 1
    words = np.random.default_rng(1).integers(0, 2**64, 20000, np.uint64)
    tape = Tape(words, len(words), probes=3, idle=0, stall=0, seed=0)
    tape.send_until = len(words)
    with closing(VerilatorBackend(compile_library(tmp_path, verilog, effort=0))) as cells:
        cells.advance(tape, len(words))

    rams = {width: (CONTENTS[:depth] % 2**width).tolist() for width, depth in RAMS.items()}
    narrow, wide, products = (stage.tolist() for stage in tape.words[:3])
    for cycle, word in enumerate(words[:-1].tolist()):
        seen = narrow[cycle + 1] | wide[cycle + 1] % 2**36 << 34
        for width, ram in rams.items():
            assert seen % 2**width == ram[(word >> 36) % len(ram)], (cycle, width)
            ram[(word >> 50) % len(ram)] = word % 2**width
            seen >>= width
        a, b = word % 4096, (word >> 12) % 4096
        product = ((a ^ 2048) - 2048) * ((b ^ 2048) - 2048)
        assert products[cycle] == a * b | product % 2**24 << 24
        if cycle > 1:
            place = int(words[cycle - 2]) >> 24 & 4095
            weight = int(WEIGHTS[place & ~1024 if place >> 11 else place])
            assert wide[cycle + 1] >> 36 == weight * a % 2**20


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize(
    ("mode_a", "mode_b", "halves"), [("OUTREG", "NOREG", "0 1"), ("NOREG", "OUTREG", "1 0")]
)
def test_each_half_of_a_36_bit_read_follows_its_own_ports_mode(mode_a, mode_b, halves, tmp_path):
    """One clock after the read, only a half without the output register shows the word."""
    zeros = [f"AD{port}{n}" for port in "AB" for n in range(14)] + ["WEA", "WEB", "RSTA", "RSTB"]
    pins = dict.fromkeys(zeros, "1'b0") | dict.fromkeys(["CEA", "CEB", "OCEA", "OCEB"], "1'b1")
    pins |= {"CLKA": "clk", "CLKB": "clk", "DOA0": "low", "DOB0": "high"}
    bench = f"""module bench;
        reg clk = 0;
        DP16KD #(.DATA_WIDTH_A(36), .DATA_WIDTH_B(36), .INITVAL_00(320'h100001),
            .REGMODE_A("{mode_a}"), .REGMODE_B("{mode_b}"))
            ram ({", ".join(f".{pin}({net})" for pin, net in pins.items())});
        initial begin #1 clk = 1; #1 $display("%b %b", low, high); end
    endmodule"""
    (tmp_path / "bench.v").write_text(bench + _own_models("ecp5"))
    subprocess.run(["iverilog", "-g2012", "-sbench", "bench.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).strip() == halves
