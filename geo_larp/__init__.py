"""Cash centres and vehicle routes for a bank, from street files to Pareto plans on maps.

    result = geo_larp.run("scenario.toml", "outputs/city")
    result.recommended.map()

The names in `__all__` are the public API, described in docs/api.md; the submodules are not. Each
is imported when it is first used, so that `geo-larp --help` need not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geo_larp.errors import (
    DownloadError,
    Fault,
    GeoLarpError,
    ImpossibleError,
    InputError,
    InputWarning,
    NoPlanError,
    NotFoundError,
    OutputError,
)
from geo_larp.version import __version__

if TYPE_CHECKING:
    from geo_larp.api.case import Case, Network, prepare
    from geo_larp.api.compare import Comparison, compare
    from geo_larp.api.dispatch import Dispatch, dispatch
    from geo_larp.api.display import TextProgress
    from geo_larp.api.findings import Findings, check_inputs
    from geo_larp.api.plan import Plan
    from geo_larp.api.planning import evaluate, run, solve, verify
    from geo_larp.api.replay import Replay, replay
    from geo_larp.api.result import Result, load_result
    from geo_larp.api.scenario import Scenario, load_scenario, make_scenario
    from geo_larp.api.study import Study, Tuning, run_study, tune
    from geo_larp.commands.demo import write_demo
    from geo_larp.commands.download import Downloaded, download_place
    from geo_larp.commands.init import Starter, write_scenario
    from geo_larp.commands.qgis_plugin import write_qgis_plugin
    from geo_larp.commands.run.interrupts import signals_as_ctrl_c
    from geo_larp.commands.run.save import default_folder
    from geo_larp.commands.run.verify import Verdict
    from geo_larp.common.progress import Progress
    from geo_larp.report.folder.export import export_plans
    from geo_larp.result.records import Saving

__all__ = [
    "Case",
    "Comparison",
    "Dispatch",
    "DownloadError",
    "Downloaded",
    "Fault",
    "Findings",
    "GeoLarpError",
    "ImpossibleError",
    "InputError",
    "InputWarning",
    "Network",
    "NoPlanError",
    "NotFoundError",
    "OutputError",
    "Plan",
    "Progress",
    "Replay",
    "Result",
    "Saving",
    "Scenario",
    "Starter",
    "Study",
    "TextProgress",
    "Tuning",
    "Verdict",
    "__version__",
    "check_inputs",
    "compare",
    "default_folder",
    "dispatch",
    "download_place",
    "evaluate",
    "export_plans",
    "load_result",
    "load_scenario",
    "make_scenario",
    "prepare",
    "replay",
    "run",
    "run_study",
    "signals_as_ctrl_c",
    "solve",
    "tune",
    "verify",
    "write_demo",
    "write_qgis_plugin",
    "write_scenario",
]
_HOMES = {
    "api.case": ("Case", "Network", "prepare"),
    "api.compare": ("Comparison", "compare"),
    "api.dispatch": ("Dispatch", "dispatch"),
    "api.display": ("TextProgress",),
    "api.findings": ("Findings", "check_inputs"),
    "api.plan": ("Plan",),
    "api.planning": ("evaluate", "run", "solve", "verify"),
    "api.replay": ("Replay", "replay"),
    "api.result": ("Result", "load_result"),
    "api.scenario": ("Scenario", "load_scenario", "make_scenario"),
    "api.study": ("Study", "Tuning", "run_study", "tune"),
    "commands.demo": ("write_demo",),
    "commands.download": ("Downloaded", "download_place"),
    "commands.init": ("Starter", "write_scenario"),
    "commands.qgis_plugin": ("write_qgis_plugin",),
    "commands.run.interrupts": ("signals_as_ctrl_c",),
    "commands.run.save": ("default_folder",),
    "commands.run.verify": ("Verdict",),
    "common.progress": ("Progress",),
    "report.folder.export": ("export_plans",),
    "result.records": ("Saving",),
}

if not TYPE_CHECKING:  # A type checker that saw this would accept every misspelt name.

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"geo_larp.{home}"), name)
        raise AttributeError(f"module 'geo_larp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
