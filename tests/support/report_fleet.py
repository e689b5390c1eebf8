"""A street whose ordinary days need 3 vans, and whose paydays need 2 vans and 2 trucks."""

import pandas as pd

import geo_larp
from geo_larp.report.facts.run import Run
from tests.support.working_day import street_case

VAN = {"name": "van", "capacity": 10, "fixed_cost": 75, "cost_per_km": 1}
TRUCK = VAN | {"name": "truck", "fixed_cost": 100}
PERIODS = [{"name": "ordinary", "days": 22}, {"name": "payday", "days": 4}]
# Each duty is a type and its branches, with a trip for each: 20 km a day in all.
PLAN = {
    "ordinary": ["van A", "van B", "van DC"],
    "payday": ["truck A", "van B", "van C", "truck D"],
}
TODAY = {"ordinary": ["van A", "van B", "van C", "van D"], "payday": ["truck A", "truck DBC"]}


def fleet_run(hired=()):
    """One plan and today's routes, under the bank's model. The `hired` types have no idle cost."""
    vehicles = [kind | {"idle_cost": 0} if kind["name"] in hired else kind for kind in (VAN, TRUCK)]
    changes = {"model": "bank", "streets.kerb": "any", "periods": PERIODS, "vehicles": vehicles}
    case = street_case(**changes)
    plan, today = (
        geo_larp.evaluate(case, _table(duties), plan_id=name)
        for name, duties in (("P01", PLAN), ("today", TODAY))
    )
    assert plan.broken_rules == today.broken_rules == ()
    result = plan._run.result.model_copy(update={"today": today._record})
    return Run.of(case._inner, result)


def _table(periods):
    rows = [
        (period, number, branch, "S", duty.split()[0], branch)
        for period, duties in periods.items()
        for number, duty in enumerate(duties, start=1)
        for branch in duty.split()[1]
    ]
    return pd.DataFrame(rows, columns=["period", "duty", "route", "site", "vehicle", "branch"])
