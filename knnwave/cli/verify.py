"""knnwave verify: hold the hardware against the model, the bus rules and the proofs."""

import json
from pathlib import Path
from typing import Annotated

import typer

from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.support.atomic import check_target, write_text
from knnwave.support.errors import CheckError, InputError, unknown_name
from knnwave.support.progress import notify

_USUAL_GROUPS = {"axi": ["frames", "mask", "bus"], "video": ["frames", "mask", "video"]}


def verify(
    config: Config,
    label: str,
    image: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also check this picture, stage by stage.")
    ] = None,
    formal: Annotated[bool, typer.Option("--formal", help="Also run the proofs.")] = False,
    netlist: Annotated[
        bool, typer.Option("--netlist", help="Also prove the Verilog, and simulate its netlists.")
    ] = False,
    only: Annotated[
        str | None,
        typer.Option(
            metavar="GROUP,...",
            help="Run just these: image, frames, mask, bus, video, modes, formal, netlist.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="The same seed replays a run.")
    ] = 1,
    evidence: Annotated[
        Path, typer.Option(metavar="DIR", help="Where failures leave waveforms and logs.")
    ] = Path("out/verify"),
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    as_json: AsJson = False,
) -> None:
    """Check the hardware: each stage against the model, the K-NN trace, and the ports."""
    from knnwave.files import read_picture, refuse_overwriting_inputs
    from knnwave.reports.verification import GROUPS, Verification
    from knnwave.sim.results import json_report, junit_report

    usual = _USUAL_GROUPS[config.build.interface]
    chosen = usual if only is None else [name.strip() for name in only.split(",")]
    for name in chosen:
        if name not in GROUPS:
            raise unknown_name("group", name, GROUPS)
    if "image" in chosen and image is None:
        raise InputError("the image group needs a picture; add --image FILE")
    chosen = [*chosen, "image", *["formal"] * formal, *["netlist"] * netlist]
    if junit is not None:
        check_target(junit)
        refuse_overwriting_inputs([junit], [image] if image else [])
    run = Verification(config, seed, evidence, None if image is None else read_picture(image))

    results = []
    show = notify if as_json else print
    for group in (group for name, group in GROUPS.items() if name in chosen):
        for result in group(run):
            verdict = "pass" if result.passed else "FAIL"
            show(f"{verdict}  {result.suite}: {result.name}: {result.detail}")
            results.append(result)
    if junit is not None:
        write_text(junit, junit_report(results, seed))
    failed = sum(not result.passed for result in results)
    show(f"{len(results) - failed} passed, {failed} failed")
    if as_json:
        build = {
            "preset": label,
            "config": config.as_dict(),
            "weights": meter_weights(config.build),
        }
        print(json.dumps(json_report(results, **build, seed=seed), indent=2))
    if failed:
        raise CheckError(
            f"{failed} checks failed; the same command with --seed {seed} replays them"
        )
