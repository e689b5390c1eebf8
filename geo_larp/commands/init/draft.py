"""A scenario in the making, and what there is to say about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from geo_larp.errors import Fault, InputError
from geo_larp.scenario.load import make_scenario
from geo_larp.scenario.model import Scenario


@dataclass
class Draft:
    values: dict[str, Any]
    """The keys that will be in force."""
    hints: dict[str, Any] = field(default_factory=dict)
    """Keys that are shown as comments, since they are worked out anew for each new file."""
    recognised: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def scenario(self) -> Scenario:
        """The values so far, with stand-ins for what the vehicles still lack."""
        vehicles = self.values.get("vehicles", [{}])
        if isinstance(vehicles, list):
            vehicles = [{"capacity": 1, **vehicle} for vehicle in vehicles]
        return make_scenario({**self.values, "vehicles": vehicles})

    def table(self, *names: str) -> dict[str, Any]:
        table = self.values
        for name in names:
            table = table.setdefault(name, {})
        return table

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of one file, and go on to the next."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults
