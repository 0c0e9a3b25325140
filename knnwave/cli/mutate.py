"""knnwave mutate: show that the checks of `verify` catch faults."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.support.version import VERSION

_REPORT_VERSION = 1


def mutate(
    config: Config,
    label: str,
    count: Annotated[int, typer.Option(metavar="N", min=2, max=2000, help="How many.")] = 120,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Picks the mutants and frames.")
    ] = 1,
    as_json: AsJson = False,
    part: Annotated[
        str,
        typer.Option(metavar="core|bus|video", help="The core, its AXI wrapper or its sync one."),
    ] = "core",
    toggles: Annotated[bool, typer.Option(help="Measure the core's toggle coverage too.")] = True,
) -> None:
    """Break the core in many ways, and count how many the checks of verify catch.

    The build is cut to small frames. A survivor is proved harmless, if it can be.
    """
    from knnwave.sim.frames.suites import frame_suites
    from knnwave.sim.mutation.campaign import OTHER_SEEDS, narrowed, run_mutants
    from knnwave.sim.mutation.toggles import toggle_coverage

    config = narrowed(config, part)
    outcomes = list(run_mutants(config, count, seed, part))
    survivors = [outcome for outcome in outcomes if outcome.caught_by is None]
    caught = len(outcomes) - len(survivors)
    harmless = sum(outcome.equivalent for outcome in survivors)
    moved = None
    if toggles and part == "core":
        moved = toggle_coverage(config.build, frame_suites(config, seed).values())
    if as_json:
        report = {
            "format": "knnwave-mutate",
            "version": _REPORT_VERSION,
            "knnwave": VERSION,
            "preset": label,
            "config": config.as_dict(),
            "weights": meter_weights(config.build),
            "seed": seed,
            "count": len(outcomes),
            "part": part,
            "caught": caught,
            "equivalent": harmless,
            "mutants": [asdict(outcome) for outcome in outcomes],
            "toggles": moved and asdict(moved),
        }
        print(json.dumps(report, indent=2))
        return
    for outcome in sorted(survivors, key=lambda outcome: outcome.mutant.where):
        mutant, other = outcome.mutant, outcome.caught_with_seed
        if outcome.equivalent:
            why = "proved to change no output"
        elif other is None:
            why = f"not settled: no proof was found, and {OTHER_SEEDS} more seeds miss it"
        else:
            why = f"seed {other} catches it"
        print(f"survived  {mutant.where} ({mutant.source}): {mutant.fault}; {why}")
    print(f"{caught} of {len(outcomes)} mutants caught, and {harmless} more proved harmless")
    if moved:
        share = moved.toggled / moved.bits
        print(f"{moved.toggled:,} of {moved.bits:,} signal bits toggled both ways ({share:.1%})")
