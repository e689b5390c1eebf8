"""The commands that find, judge and show plans."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, out, show_paths
from geo_larp.cli.summary import show_own_plan, show_result

_INPUTS = Path("gis_inputs") / "demo"


def run(
    scenario: options.ScenarioArgument,
    out: options.OutOption = None,
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = None,
    workers: options.WorkersOption = None,
    algorithm: options.AlgorithmOption = None,
    start: Annotated[
        Path | None,
        typer.Option("--from", metavar="RESULT.json", help="Repair and improve earlier plans."),
    ] = None,
    shapefiles: Annotated[
        bool, typer.Option("--shapefiles", help="Also export shapefiles, for ArcMap.")
    ] = False,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Go from streets to plans to maps."""
    loaded = options.scenario_with_flags(
        scenario,
        settings,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        workers=workers,
        algorithm=algorithm,
    )
    _run_scenario(loaded, out, start=start, shapefiles=shapefiles, use_cache=not no_cache)


def _run_scenario(
    scenario: "geo_larp.Scenario",
    folder: Path | None,
    *,
    start: Path | None = None,
    shapefiles: bool = False,
    use_cache: bool = True,
) -> None:
    folder = folder or geo_larp.default_folder(scenario.name)
    with bars() as progress:
        result = geo_larp.run(
            scenario,
            folder,
            start=start,
            shapefiles=shapefiles,
            use_cache=use_cache,
            progress=progress,
        )
    show_result(result)


def demo(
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
        folder, language = _demo_city(settings or [])
        progress.note(f"The city and its bank are invented. You can edit their files in {folder}.")
        with progress.stage("Writing the files that are missing there"):
            path = geo_larp.write_demo(folder, language=language)
    scenario = options.scenario_with_flags(
        path,
        settings,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        workers=workers,
        algorithm=algorithm,
    )
    _run_scenario(scenario, out or geo_larp.default_folder("demo"), use_cache=not no_cache)


def _demo_city(settings: list[str]) -> tuple[Path, str]:
    """In Persian it has Persian names. It goes beside a city that was written in English."""
    if not any(re.fullmatch(r"\s*report\.language\s*=\W*fa\W*", s) for s in settings):
        return _INPUTS, "en"
    kept = _INPUTS / "scenario.toml"
    scenario = geo_larp.load_scenario(kept) if kept.exists() else None
    is_english = scenario is not None and scenario.name.isascii()
    return _INPUTS.with_name("demo-fa") if is_english else _INPUTS, "fa"


def verify(
    scenario: options.ScenarioArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="The plans to check.")],
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Recompute plans and list each broken rule."""
    loaded = options.scenario_with_flags(scenario, settings)
    with bars() as progress:
        verdicts = geo_larp.verify(loaded, result, use_cache=not no_cache, progress=progress)
    for verdict in verdicts:
        figures = ""
        if verdict.cost is not None:
            figures = f"  cost {verdict.cost:,.2f}, waiting {verdict.waiting_min:,.2f} min"
            if loaded.settings["search"]["against"] == "exposure":
                figures += f", exposure {verdict.exposure:,.2f}"
        if verdict.left_out:
            figures += f", visits left to another carrier {len(verdict.left_out):,}"
        out.print(f"{verdict.id}  {'passes' if verdict.passed else 'FAILS'}{figures}")
        for rule in verdict.broken_rules:
            out.print(f"  {rule}")
    passed = sum(verdict.passed for verdict in verdicts)
    out.print(f"Plans that pass: {passed} of {len(verdicts)}.")
    if passed < len(verdicts):
        raise typer.Exit(1)


def evaluate(
    scenario: options.ScenarioArgument,
    routes: Annotated[
        Path, typer.Argument(metavar="ROUTES", help="One row a stop, or only branch and site.")
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the plan as in result.json.")
    ] = False,
    open_sites: Annotated[
        list[str] | None,
        typer.Option("--open", metavar="SITE", help="A site that is open, but has no route."),
    ] = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Score a table of routes, and list the rules that it breaks."""
    loaded = options.scenario_with_flags(scenario, settings)
    # Only where it is this very table does `[today]` have a bearing: it says how to read it.
    own = loaded.settings["today"]
    is_today = own is not None and Path(own["path"]) == routes.resolve()
    with bars() as progress:
        case = geo_larp.prepare(
            loaded if is_today else loaded.change({"today": None}),
            use_cache=not no_cache,
            progress=progress,
        )
        plan = geo_larp.evaluate(case, routes, open_sites=open_sites or (), progress=progress)
    if as_json:
        print(json.dumps(plan.to_dict(), indent=2))
    else:
        show_own_plan(plan)
    if plan.broken_rules:
        raise typer.Exit(1)


def map_plans(
    folder: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The folder of a finished run.")
    ],
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID or CHOICE.json]...", help="More plans, or saved choices."),
    ] = None,
    plan: Annotated[
        list[str] | None,
        typer.Option(
            "--plan",
            metavar="ID...",
            help="P07 P12, today, or a saved choice. With none, the recommended plan.",
        ),
    ] = None,
    shapefiles: Annotated[
        bool, typer.Option("--shapefiles", help="Also export shapefiles, for ArcMap.")
    ] = False,
) -> None:
    """Write maps, duty pages and exports for any plans of a finished run, with no new search."""
    # An option takes one value, so in `--plan P07 P12` the second arrives as an argument.
    named = [*(plan or []), *(more or [])]
    files = [name for name in named if name.lower().endswith(".json") or Path(name).is_file()]
    ids = [part for name in named if name not in files for part in name.split(",") if part]
    with bars() as progress:
        paths = geo_larp.export_plans(
            folder, plans=ids, choices=files, shapefiles=shapefiles, progress=progress
        )
    out.print("Written:")
    show_paths(paths)
    out.print(
        "These files show where and when cash travels. Give them only to those who need them."
    )


def compare(
    first: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The result from which changes count.")
    ],
    second: Annotated[Path, typer.Argument(metavar="RESULT_DIR", help="The other result.")],
    plans: Annotated[
        tuple[str, str],
        typer.Option(
            "--plans", metavar="ID ID", help="A plan of each: P07, recommended, cheapest or today."
        ),
    ] = ("recommended", "recommended"),
    folder: options.OutOption = None,
) -> None:
    """Show what differs between two results, and write a page with both fronts and both maps."""
    comparison = geo_larp.compare(first, second, plans=plans)
    out.print(str(comparison))
    page = comparison.save(folder or geo_larp.default_folder("comparison"))
    out.print("\nWritten:")
    show_paths([page])
