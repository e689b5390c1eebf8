"""The commands that come before a search: `init`, `check`, `download` and `qgis-plugin`."""

import json
import shutil
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console, options


def init(
    streets: Annotated[Path, typer.Argument(metavar="STREETS", help="A file of street lines.")],
    branches: Annotated[Path, typer.Argument(metavar="BRANCHES", help="A table or a layer.")],
    sites: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SITES]", help="A table or a layer. Without it, sites are proposed."
        ),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option("--history", metavar="LEDGER", help="Amounts by date, to plan from."),
    ] = None,
    propose: Annotated[
        int | None,
        typer.Option("--propose", metavar="N", help="How many sites to propose, in sites.csv."),
    ] = None,
    within: Annotated[
        Path | None,
        typer.Option("--within", metavar="FILE", help="Polygons in which the proposals must lie."),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The scenario file to write.")
    ] = Path("scenario.toml"),
    force: Annotated[
        bool, typer.Option("--force", help="Replace that file, and sites.csv.")
    ] = False,
    settings: options.SetOption = None,
) -> None:
    """Write a commented scenario for your own files."""
    with console.bars() as progress:
        starter = geo_larp.write_scenario(
            streets,
            branches,
            sites,
            history=history,
            path=out,
            propose=propose,
            within=within,
            changes=settings or (),
            force=force,
            progress=progress,
        )
    console.show_warnings(starter.warnings)
    for title, lines in (("Recognised", starter.recognised), ("Assumed", starter.assumed)):
        if lines:
            console.out.print(title, style="bold")
            console.out.print("\n".join(f"  {line}" for line in lines))
    first = "Mend what follows" if starter.errors else "Correct what was assumed"
    written = " and ".join(str(path) for path in (starter.path, starter.proposals) if path)
    console.out.print(f'Wrote {written}. {first}, then: geo-larp check "{starter.path}"')
    if starter.errors:
        raise geo_larp.InputError(*starter.errors)


def check(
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
    with console.bars() as progress:
        findings = geo_larp.check_inputs(loaded, use_cache=not no_cache, progress=progress)
    console.show_warnings(findings.warnings)
    if as_json:
        print(json.dumps(findings.to_dict(), ensure_ascii=False, allow_nan=False, indent=1))
    else:
        console.out.print(f"\n{loaded.name}")
        _show_findings(findings, folder or geo_larp.default_folder(loaded.name))
    if graphml:
        saved = findings.save_graphml(graphml)
        if not as_json:
            console.show_paths([saved])
    findings.raise_errors()


def _show_findings(findings: "geo_larp.Findings", folder: Path) -> None:
    for heading, text in findings.overview.items():
        console.out.print(f"  {heading:<13} {text}")
    try:
        with console.bars() as progress:
            paths = findings.save(folder, progress=progress)
    except geo_larp.OutputError:
        console.show_faults(findings.errors, "Error", "bold red")
        raise
    console.out.print("\nOutputs:" if findings.errors else "\nNo errors. Outputs:")
    console.show_paths(paths)


def download(
    place: Annotated[str, typer.Argument(metavar="PLACE", help='A city: "Tehran, Iran".')],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where to save. Default: gis_inputs/<city>."),
    ] = None,
    banks: Annotated[bool, typer.Option("--banks", help="Save the banks too.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier download.")] = False,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", min=0.1, help="For each request.")
    ] = 300,
    nominatim_url: Annotated[
        str | None, typer.Option("--nominatim-url", metavar="URL", help="Another place finder.")
    ] = None,
    overpass_url: Annotated[
        str | None, typer.Option("--overpass-url", metavar="URL", help="Another map server.")
    ] = None,
) -> None:
    """Save a place's streets, and its banks if asked, from OpenStreetMap."""
    with console.bars() as progress:
        saved = geo_larp.download_place(
            place,
            folder=out,
            banks=banks,
            force=force,
            timeout_s=timeout,
            nominatim_url=nominatim_url,
            overpass_url=overpass_url,
            progress=progress,
        )
    console.show_warnings(saved.warnings)
    found = f" and {saved.bank_count:,} banks" if saved.banks else ""
    console.out.print(f"{saved.place}: {saved.ways:,} streets{found}.")
    console.show_paths(filter(None, [saved.streets, saved.banks]))
    console.out.print("© OpenStreetMap contributors, under the ODbL.")
    scenario = saved.streets.with_name("scenario.toml")
    if scenario.exists():
        console.out.print(f'Next: geo-larp check "{scenario}"')
    else:
        branches = f'"{saved.banks}"' if saved.banks else "BRANCHES"
        console.out.print(f'Next: geo-larp init "{saved.streets}" {branches} SITES')


def qgis_plugin(
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The zip to write.")] = Path(
        "geo_larp_qgis.zip"
    ),
) -> None:
    """Write the plugin that brings these commands into QGIS."""
    console.out.print(f"Wrote {geo_larp.write_qgis_plugin(out)}")
    console.out.print("In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    if own := shutil.which("geo-larp", path=sysconfig.get_path("scripts")):
        console.out.print(f"If a tool asks for the geo-larp command, it is: {own}")
