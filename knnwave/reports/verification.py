"""Everything that `verify` runs, group by group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from knnwave.denoising.frames import config_for
from knnwave.engines.engine import fitted_build
from knnwave.files import Picture
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.fields import domains
from knnwave.golden.model.core import settled_settings
from knnwave.golden.sample_frames import measured_size, noisy_card
from knnwave.sim.frames.checks import check_frames
from knnwave.sim.frames.suites import Suite, frame_suites
from knnwave.sim.results import CheckResult
from knnwave.sim.simulators.harness import TOP
from knnwave.sim.simulators.simulation import Frame, Traffic
from knnwave.support.errors import InputError

_EXPORTED = "knnwave_core"
_STRESS_WIDTH = 32


@dataclass(frozen=True)
class Verification:
    config: Config
    seed: int
    evidence: Path
    picture: Picture | None = None

    def image(self) -> Iterator[CheckResult]:
        """The user's picture as it is, on a build of its depth and layout."""
        if self.picture is None:
            return
        pixels = self.picture.frames[0]
        config = config_for(self.config, pixels, self.picture.peak, step=self.picture.step)
        settings = settled_settings(config, np.atleast_3d(pixels)[..., 0])
        if pixels.ndim == 3 or config.build.layout == "rgb":
            config = config.changed(layout="rgb" if pixels.ndim == 3 else "grey")
        build = fitted_build(config.build, settings.width, settings.height)
        suite = Suite([Frame(settings, pixels)], Traffic(0.1, 0.1, self.seed))
        yield check_frames(build, "image", suite, self.evidence)

    def frames(self) -> Iterator[CheckResult]:
        build = self.config.build
        for name, suite in frame_suites(self.config, self.seed).items():
            yield check_frames(build, name, suite, self.evidence)
        for bits in map(int, domains(build)["bits"].limits):
            if bits != build.bits:
                other = Config(build).changed(bits=bits, max_width=_STRESS_WIDTH)
                suite = frame_suites(other, self.seed)["stress"]
                name = f"stress at {bits} bits"
                yield check_frames(other.build, name, suite, self.evidence, quick=True)

    def mask(self) -> Iterator[CheckResult]:
        from knnwave.sim.mask_trace import mask_checks

        yield from mask_checks(self.config.build, self.seed, evidence=self.evidence)

    def bus(self) -> Iterator[CheckResult]:
        from knnwave.sim.bus import run_bus_checks
        from knnwave.synth.export import exported_verilog

        config = self.config.changed(interface="axi")
        verilog = exported_verilog(config, _EXPORTED)
        yield from run_bus_checks(
            config, verilog, _EXPORTED, seed=self.seed, evidence=self.evidence
        )

    def video(self) -> Iterator[CheckResult]:
        """The sync interface through every fault, on small pictures in real blanking."""
        from knnwave.sim.video.checks import fault_scenarios, mode_scenarios, video_checks

        chosen = fault_scenarios() | mode_scenarios(self.config.build)
        yield from video_checks(self.config, chosen, self.seed)

    def modes(self) -> Iterator[CheckResult]:
        """The same on whole frames, of each standard mode that the build has room for."""
        from knnwave.sim.video.checks import mode_scenarios, video_checks

        chosen = mode_scenarios(self.config.build, full_size=True)
        if not chosen:
            raise InputError(
                "the modes group needs room for 640 x 480; raise --max-width or height"
            )
        yield from video_checks(self.config, chosen, self.seed)

    def formal(self) -> Iterator[CheckResult]:
        from knnwave.sim.formal import run_proofs

        yield from run_proofs(evidence=self.evidence)

    def netlist(self) -> Iterator[CheckResult]:
        from knnwave.hdl.interfaces.tops import top_for
        from knnwave.sim.netlist.equivalence import check_equivalence
        from knnwave.sim.netlist.mapped import FAMILIES, check_netlist
        from knnwave.synth.export import exported_verilog
        from knnwave.synth.flow import synthesis_command
        from knnwave.synth.ram_registers import rewrite_netlist

        verilog = exported_verilog(self.config, _EXPORTED).read_text(encoding="utf-8")
        yield check_equivalence(lambda: top_for(self.config), verilog, _EXPORTED, self.evidence)
        build = self.config.build
        card, _ = noisy_card(
            build, *measured_size(build), np.random.default_rng(self.seed), self.seed
        )
        for family in FAMILIES:
            yield check_netlist(
                build, family, card, synthesis_command(family, TOP), rewrite_netlist
            )


GROUPS: dict[str, Callable[[Verification], Iterator[CheckResult]]] = {
    group.__name__: group
    for group in (
        Verification.image,
        Verification.frames,
        Verification.mask,
        Verification.bus,
        Verification.video,
        Verification.modes,
        Verification.formal,
        Verification.netlist,
    )
}
