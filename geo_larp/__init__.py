"""Cash centres and vehicle routes for a bank, from street files to Pareto plans on maps.

The names here are the public API. Each is imported when it is first used, so that
`geo-larp --help` need not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo_larp.version import __version__

if TYPE_CHECKING:
    from geo_larp.case import prepare as prepare
    from geo_larp.demo import write_demo as write_demo
    from geo_larp.pipeline.save import default_folder as default_folder
    from geo_larp.pipeline.save import require_result_folder as require_result_folder
    from geo_larp.pipeline.save import save as save
    from geo_larp.pipeline.solve import solve as solve
    from geo_larp.pipeline.verify import verify as verify
    from geo_larp.scenario.load import load_scenario as load_scenario

_HOMES = {
    "default_folder": "pipeline.save",
    "load_scenario": "scenario.load",
    "prepare": "case",
    "require_result_folder": "pipeline.save",
    "save": "pipeline.save",
    "solve": "pipeline.solve",
    "verify": "pipeline.verify",
    "write_demo": "demo",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geo_larp' has no attribute {name!r}")
    return getattr(import_module(f"geo_larp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
