"""An export's own testbench must notice each of its stages failing, and its tuner."""

import os
import re
import subprocess

import pytest

from knnwave.golden.configuration.config import PRESETS, Config
from knnwave.golden.configuration.parts import STAGES
from knnwave.hdl.filter import Filter
from knnwave.sim.simulators.toolchain import verilator_root
from knnwave.support.process import search_path
from knnwave.synth.export import write_export

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unelaborated")]

# The clock changes no pixel, and a slow one leaves less to compile.
CONFIGS = {name: Config.preset(name, clock_mhz=10) for name in PRESETS}
CONFIGS |= {
    name: CONFIGS["tiny"].changed(schedule="unrolled", levels=1, sigma=10, **{row.asked_by: True})
    for name, row in STAGES.items()
    if not any(name in config.build.stages for config in CONFIGS.values())
}
CONFIGS["sync"] = CONFIGS["camera"].changed(interface="video", levels=1, detector="mask")
ONE_FOR_EACH_TUNER = ("video", "camera")


def with_faults(verilog, build):
    """`+break=NAME` takes a stage's settings from it, or from the tuner all that its taps show.

    The frames still pass, and no output is touched, so only vectors that give it work can tell.
    """
    parts = Filter(build)
    cut = {f"stages__{name}": (name, x.setting_names) for name, x in parts.stages.items()}
    if build.self_tuning:
        cut["tuner"] = "tuner", [f"{tap}_pixels" for tap in parts.tuner.taps]
    for module, (name, ports) in cut.items():
        (instance,) = re.findall(rf"  \w+__filter__{module} \w+ \([^;]*;", verilog)
        wrong, count = re.subn(rf"\.({'|'.join(ports)})\w*\(", rf"\g<0>no_{name} ? 0 : ", instance)
        assert count, name
        switch = f'  reg no_{name}; initial no_{name} = $test$plusargs("break={name}");\n'
        verilog = verilog.replace(instance, switch + wrong)
    return verilog, [name for name, _ in cut.values()]


@pytest.mark.parametrize("name", CONFIGS)
def test_the_testbench_fails_with_any_stage_broken(name, tmp_path):
    if name not in ONE_FOR_EACH_TUNER and not os.environ.get("KNNWAVE_EVERY_EXPORT"):
        pytest.skip("each takes half a minute; set KNNWAVE_EVERY_EXPORT=1")

    def run(*command):
        env = os.environ | {"VERILATOR_ROOT": str(verilator_root()), "PATH": search_path()}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    verilog = write_export(CONFIGS[name], tmp_path, "ip")[0]
    text, parts = with_faults(verilog.read_text(), CONFIGS[name].build)
    verilog.write_text(text)
    command = re.search("(?m)^verilator (.*) &&", (tmp_path / "ip_datasheet.md").read_text())[1]
    quick = ["-Wno-WIDTH", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
    status, log = run(verilator_root() / "bin/verilator_bin", *command.split(), *quick)
    assert status == 0, log

    status, log = run("obj_dir/tb")
    assert (status, "PASS" in log) == (0, True), log
    for part in parts:
        status, log = run("obj_dir/tb", f"+break={part}")
        assert (status != 0, "FAIL" in log, "timeout" in log) == (True, True, False), (part, log)
