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
    from geo_larp.check.gather import check_inputs
    from geo_larp.check.summary import summarise

    with bars() as progress:
        findings = check_inputs(loaded, use_cache=not no_cache, progress=progress)
    show_warnings(findings.warnings)
    if as_json:
        print(json.dumps(summarise(findings), ensure_ascii=False, allow_nan=False, indent=1))
    else:
        _show(findings, folder or geo_larp.default_folder(loaded.name))
    findings.require_sound()


def _show(findings: "Findings", folder: Path) -> None:
    from geo_larp.check.wording import overview
    from geo_larp.check.write import save_findings

    out.print(f"\n{findings.scenario.name}")
    for heading, text in overview(findings):
        out.print(f"  {heading:<14}{text}")
    try:
        with bars() as progress:
            paths = save_findings(findings, folder, progress=progress)
    except OutputError:
        show_faults(findings.errors, "Error", "bold red")
        raise
    out.print("\nOutputs:" if findings.errors else "\nNo errors. Outputs:")
    show_paths(paths)
