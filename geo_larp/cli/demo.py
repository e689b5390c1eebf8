"""`geo-larp demo`"""

from pathlib import Path

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars
from geo_larp.cli.run import run_scenario

_INPUTS = Path("gis_inputs") / "demo"


def command(
    out: options.OutOption = None,
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = None,
    workers: options.WorkersOption = None,
    algorithm: options.AlgorithmOption = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Run the whole job on an invented city."""
    with bars() as progress:
        progress.note(f"The city and its bank are invented. You can edit their files in {_INPUTS}.")
        with progress.stage("Writing the files that are missing there"):
            path = geo_larp.write_demo(_INPUTS)
    scenario = options.scenario_with_flags(
        path,
        settings,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        workers=workers,
        algorithm=algorithm,
    )
    run_scenario(scenario, out or geo_larp.default_folder("demo"), use_cache=not no_cache)
