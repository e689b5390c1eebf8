"""The rules of docs/model.md. Each holds its own checks, messages and remedy."""

from geo_larp.problem.rules.exposure import Exposure
from geo_larp.problem.rules.hours import Breaks, Shift, Trips, Waiting, Windows
from geo_larp.problem.rules.resources import OpenSites, SiteCapacity, VehicleCapacity, VehicleCount
from geo_larp.problem.rules.rule import Rule
from geo_larp.problem.rules.visits import OneVisit, OwnSiteAndVehicles

RULES: dict[int, Rule] = {
    rule.number: rule
    for rule in (
        OpenSites(),
        Shift(),
        Windows(),
        Trips(),
        Breaks(),
        OneVisit(),
        OwnSiteAndVehicles(),
        Waiting(),
        Exposure(),
        VehicleCapacity(),
        VehicleCount(),
        SiteCapacity(),
    )
}
"""By number, in the order in which they are checked: a cause comes before what may follow it."""
