"""`geo-larp check`"""

import json
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, out, show_faults, show_paths, show_warnings


def command(
    scenario: options.ScenarioArgument,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the report for programs, and write no map.")
    ] = False,
    folder: options.OutOption = None,
    graphml: Annotated[
        Path | None,
        typer.Option("--graphml", metavar="FILE", help="Also save the streets as an osmnx graph."),
    ] = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Find every problem in the inputs, and map what was read."""
    loaded = options.scenario_with_flags(scenario, settings)
    with bars() as progress:
        findings = geo_larp.check_inputs(loaded, use_cache=not no_cache, progress=progress)
    show_warnings(findings.warnings)
    if as_json:
        print(json.dumps(findings.to_dict(), ensure_ascii=False, allow_nan=False, indent=1))
    else:
        out.print(f"\n{loaded.name}")
        _show(findings, folder or geo_larp.default_folder(loaded.name))
    if graphml:
        saved = findings.save_graphml(graphml)
        if not as_json:
            show_paths([saved])
    findings.raise_errors()


def _show(findings: "geo_larp.Findings", folder: Path) -> None:
    for heading, text in findings.overview.items():
        out.print(f"  {heading:<14}{text}")
    try:
        with bars() as progress:
            paths = findings.save(folder, progress=progress)
    except geo_larp.OutputError:
        show_faults(findings.errors, "Error", "bold red")
        raise
    out.print("\nOutputs:" if findings.errors else "\nNo errors. Outputs:")
    show_paths(paths)
