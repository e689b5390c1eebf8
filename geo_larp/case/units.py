"""The currency and the unit of amounts that outputs show."""

import re

from geo_larp.case.stages import Case
from geo_larp.scenario.model import Scenario


def with_units(case: Case) -> Scenario:
    """Its scenario, in whose `report` the tables' headers fill in what is not stated."""
    report, branches, sites = case.scenario.report, case.branches.units, case.sites.units
    of_ledger = case.history.ledger.unit if case.history else ""
    of_amounts = branches.get("deliver") or branches.get("collect") or of_ledger
    stated = {
        "currency": sites.get("cost") or branches.get("fee"),
        "amount_unit": of_amounts or sites.get("capacity"),
    }
    found = {
        key: _plural(unit or "")
        for key, unit in stated.items()
        if getattr(report, key) is None or (key == "currency" and not report.currency)
    }
    return case.scenario.model_copy(update={"report": report.model_copy(update=found)})


def _plural(unit: str) -> str:
    """The readers give units in the singular."""
    return re.sub(r"\b(rial|toman|dollar|euro|pound|bag)$", r"\1s", unit).replace("box", "boxes")
