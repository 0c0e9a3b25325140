"""knnwave mutate: show that the frame checks of `verify` catch faults."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config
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
) -> None:
    """Break the core in many ways, and count how many the frame checks of verify catch.

    The build is cut to 128 by 64 pixels at most. Toggle coverage is measured too.
    """
    from knnwave.sim.mutation.campaign import OTHER_SEEDS, narrowed, run_mutants
    from knnwave.sim.mutation.toggles import toggle_coverage
    from knnwave.sim.suites import frame_suites

    config = narrowed(config)
    outcomes = list(run_mutants(config, count, seed))
    survivors = [outcome for outcome in outcomes if outcome.caught_by is None]
    caught = len(outcomes) - len(survivors)
    toggles = toggle_coverage(config.build, frame_suites(config, seed).values())
    if as_json:
        report = {
            "format": "knnwave-mutate",
            "version": _REPORT_VERSION,
            "knnwave": VERSION,
            "preset": label,
            "config": config.as_dict(),
            "seed": seed,
            "count": len(outcomes),
            "caught": caught,
            "mutants": [asdict(outcome) for outcome in outcomes],
            "toggles": asdict(toggles),
        }
        print(json.dumps(report, indent=2))
        return
    for outcome in sorted(survivors, key=lambda outcome: outcome.mutant.where):
        mutant, other = outcome.mutant, outcome.caught_with_seed
        why = f"{OTHER_SEEDS} more seeds miss it" if other is None else f"seed {other} catches it"
        print(f"survived  {mutant.where} ({mutant.source}): {mutant.fault}; {why}")
    print(f"{caught} of {len(outcomes)} mutants caught")
    print(
        f"{toggles.toggled:,} of {toggles.bits:,} signal bits toggled both ways"
        f" ({toggles.toggled / toggles.bits:.1%})"
    )
