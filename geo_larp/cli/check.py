"""`geo-larp check`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, out, show_faults, show_paths, show_warnings
from geo_larp.errors import OutputError

if TYPE_CHECKING:
    from geo_larp.check.findings import Findings


def command(
    scenario: options.ScenarioArgument,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the report for programs, and write no map.")
    ] = False,
    folder: options.OutOption = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Find every problem in the inputs, and map what was read."""
    loaded = options.scenario_with_flags(scenario, settings)
    with bars() as progress:
        findings = geo_larp.check_inputs(loaded, use_cache=not no_cache, progress=progress)
    show_warnings(findings.warnings)
    if as_json:
        from geo_larp.check.summary import summarise

        print(json.dumps(summarise(findings), ensure_ascii=False, allow_nan=False, indent=1))
    else:
        _show(findings, folder or geo_larp.default_folder(loaded.name))
    findings.require_sound()


def _show(findings: "Findings", folder: Path) -> None:
    from geo_larp.check.wording import overview

    out.print(f"\n{findings.scenario.name}")
    for heading, text in overview(findings):
        out.print(f"  {heading:<14}{text}")
    try:
        with bars() as progress:
            paths = geo_larp.save_findings(findings, folder, progress=progress)
    except OutputError:
        show_faults(findings.errors, "Error", "bold red")
        raise
    out.print("\nOutputs:" if findings.errors else "\nNo errors. Outputs:")
    show_paths(paths)
