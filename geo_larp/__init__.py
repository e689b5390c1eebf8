"""Cash centres and vehicle routes for a bank, from street files to Pareto plans on maps.

The names here are the public API. Each is imported when it is first used, so that
`geo-larp --help` need not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo_larp.version import __version__

if TYPE_CHECKING:
    from geo_larp.case import prepare as prepare
    from geo_larp.check.gather import check_inputs as check_inputs
    from geo_larp.check.write import save_findings as save_findings
    from geo_larp.demo import write_demo as write_demo
    from geo_larp.download import download_place as download_place
    from geo_larp.pipeline.save import default_folder as default_folder
    from geo_larp.pipeline.save import require_result_folder as require_result_folder
    from geo_larp.pipeline.save import save as save
    from geo_larp.pipeline.solve import solve as solve
    from geo_larp.pipeline.verify import verify as verify
    from geo_larp.report.export import export_plans as export_plans
    from geo_larp.report.study.write import save_study as save_study
    from geo_larp.scenario.load import load_scenario as load_scenario
    from geo_larp.scenario.load import make_scenario as make_scenario
    from geo_larp.starter import write_scenario as write_scenario
    from geo_larp.study.design import design_study as design_study
    from geo_larp.study.run import run_study as run_study

_HOMES = {
    "check_inputs": "check.gather",
    "default_folder": "pipeline.save",
    "design_study": "study.design",
    "download_place": "download",
    "export_plans": "report.export",
    "load_scenario": "scenario.load",
    "make_scenario": "scenario.load",
    "prepare": "case",
    "require_result_folder": "pipeline.save",
    "run_study": "study.run",
    "save": "pipeline.save",
    "save_findings": "check.write",
    "save_study": "report.study.write",
    "solve": "pipeline.solve",
    "verify": "pipeline.verify",
    "write_demo": "demo",
    "write_scenario": "starter",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geo_larp' has no attribute {name!r}")
    return getattr(import_module(f"geo_larp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
