"""The checks of a scenario that span several keys."""

from collections.abc import Iterator, Sequence

from geo_larp.common.clock import clock
from geo_larp.scenario.document import Key
from geo_larp.scenario.explain import Complaint, dotted
from geo_larp.scenario.hints import listing, suggest
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import ShiftSettings, VehicleSettings, in_period
from geo_larp.scenario.times import parse_time


def contradictions(scenario: Scenario) -> Iterator[Complaint]:
    """Everything in which the keys of a scenario disagree with each other."""
    periods = [period.name for period in scenario.periods]
    yield from _repeated_names("periods", periods)
    yield from _repeated_names("vehicles", [vehicle.name for vehicle in scenario.vehicles])
    for position, vehicle in enumerate(scenario.vehicles):
        gaps = [
            complaint
            for name, value in vehicle
            if isinstance(value, dict) and name != "count_at" and vehicle.states(name)
            for complaint in _by_period(("vehicles", position, name), list(value), periods)
        ]
        yield from gaps or _dearer_when_idle(("vehicles", position, "idle_cost"), vehicle, periods)
    for position, period in enumerate(scenario.periods):
        yield from _repeated_times(("periods", position, "traffic"), list(period.traffic))
    yield from _shifts(scenario)
    sites = scenario.sites
    if both := [site for site in sites.closed if site in sites.fixed]:
        message = f"`sites.fixed` and `sites.closed` both hold {listing(both)}."
        yield Complaint(("sites", "closed"), message, "Keep each site in one list.")
    if sites.max_open is not None and sites.max_open < sites.min_open:
        yield Complaint(
            ("sites", "max_open"),
            f"`sites.max_open` is {sites.max_open}, under `sites.min_open`, {sites.min_open}.",
            "Raise the one or lower the other.",
        )


def _shifts(scenario: Scenario) -> Iterator[Complaint]:
    shift = scenario.shift
    shifts: list[tuple[Key, str, ShiftSettings]] = [(("shift", "end"), "The shift", shift)]
    for position, period in enumerate(scenario.periods):
        if stated := [name for name in ("end", "start") if period.states(name)]:
            title = f'The shift of "{period.name}"'
            shifts.append((("periods", position, stated[0]), title, period.own_shift(shift)))
    for key, title, own in shifts:
        if own.end <= own.start:
            yield Complaint(
                key,
                f"{title} ends at {clock(own.end)}, not after its start at {clock(own.start)}.",
                'Use the 24-hour clock; for a shift past midnight count on, as in "26:00".',
            )
    if shift.states("break_after_hours") and not shift.states("break_min"):
        yield Complaint(
            ("shift", "break_after_hours"),
            "`shift.break_after_hours` is given, but not how long the break is.",
            "Add break_min = 30, or break_min = 0 for no break.",
        )
    if 0 < shift.break_min < 1:
        message = f"`shift.break_min` is {shift.break_min:g}, which is less than a minute."
        yield Complaint(("shift", "break_min"), message, "Give minutes: 30 is half an hour.")


def _repeated_names(kind: str, names: Sequence[str]) -> Iterator[Complaint]:
    first: dict[str, int] = {}
    for position, name in enumerate(names):
        if first.setdefault(name.casefold(), position) != position:
            yield Complaint(
                (kind, position, "name"),
                f'Two {kind} are called "{name}".',
                "Give each a `name` of its own.",
            )


def _dearer_when_idle(
    key: tuple[str, int, str], vehicle: VehicleSettings, periods: Sequence[str]
) -> Iterator[Complaint]:
    for period in periods:
        idle, fixed = in_period(vehicle.idle_cost, period), in_period(vehicle.fixed_cost, period)
        if idle > fixed:
            when = f" in {period}" * (len(periods) > 1)
            yield Complaint(
                key,
                f"`{dotted(key)}` is {idle:,.10g}{when}, above its `fixed_cost`, {fixed:,.10g}.",
                "A day with no duty cannot cost more than a day with one: lower it.",
            )
            return


def _repeated_times(key: tuple[str, int, str], times: Sequence[str]) -> Iterator[Complaint]:
    seen: dict[float, str] = {}
    for time in times:
        if (earlier := seen.setdefault(parse_time(time), time)) != time:
            message = f'`{dotted(key)}` has "{earlier}" and "{time}", which are the same time.'
            yield Complaint((*key, time), message, "Keep one of them.")


def _by_period(
    key: tuple[str, int, str], given: Sequence[str], periods: Sequence[str]
) -> Iterator[Complaint]:
    unknown = [name for name in given if name not in periods]
    for name in unknown:
        message = f'`{dotted(key)}` names "{name}", which is not a period.'
        yield Complaint((*key, name), message, suggest(name, periods))
    missing = [name for name in periods if name not in given]
    if missing and not unknown:
        message = f"`{dotted(key)}` has no value for {listing(missing)}."
        yield Complaint(key, message, "Give a value for every period, or one number for all.")
