"""What a first scenario takes from a ledger: its periods, and the size of its amounts."""

from collections.abc import Sequence

from geo_larp.case.history import fitted_branches, require_one_unit
from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.survey import read_draft_branches
from geo_larp.errors import InputError
from geo_larp.history.fit import fit_history
from geo_larp.history.propose import ORDINARY, Proposal, propose_periods
from geo_larp.history.remarks import remarks_on
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.inputs.tables.places import Places
from geo_larp.scenario.weekdays import days_text

_SELECTORS = {"weekdays", "days_of_month", "dates"}


def survey_ledger(draft: Draft) -> Ledger | None:
    """None while the branch table has faults, which are told when it is read in earnest."""
    settings = draft.scenario.history
    try:
        branches, faults = read_draft_branches(draft)
    except InputError:
        return None
    if faults or not settings:
        return None
    ledger = read_ledger(settings, branches.table["id"].to_list())
    draft.recognised.append(
        f"{ledger.file}: {ledger.rows:,} rows, on {len(ledger.dates):,} working days from "
        f"{ledger.shown(0)} to {ledger.shown(-1)} ({ledger.calendar.title()})"
    )
    draft.recognised += [
        f'  {name}: "{own}"' for name, own in ledger.columns.items() if name != own
    ]
    return ledger


def propose_from(draft: Draft, ledger: Ledger, named: Sequence[str]) -> None:
    """Periods that the branch table's columns told of, or that the user `named`, come first."""
    proposals = propose_periods(ledger)
    earlier = {period["name"]: period for period in draft.values.get("periods", [])}
    earlier = {ORDINARY: {"name": ORDINARY}} | {name: {"name": name} for name in named} | earlier
    for proposal in proposals:
        values = proposal.period.model_dump(mode="json", include={"name", *_SELECTORS})
        stated = {key: value for key, value in values.items() if value}
        earlier[proposal.period.name] = stated | earlier.get(proposal.period.name, {})
    draft.values["periods"] = list(earlier.values())
    if len(proposals) == 1:
        told = "No weekday or day of the month stands out in the ledger, so there is one period"
        draft.assumed.append(f"{told}: [[periods]].")
    else:
        draft.assumed.append("The ledger suggests these kinds of day: [[periods]].")
        draft.assumed += [f"  {_told(own)}" for own in (*proposals[1:], proposals[0])]


def fit_draft(
    draft: Draft, ledger: Ledger | None, branches: Places, sites: Places | None
) -> Places:
    """The branches with the ledger's amounts, by which a vehicle is invented and sites proposed."""
    # Until there is a vehicle, no protection can be fitted.
    scenario, history = draft.scenario, None
    certain = scenario.uncertainty.model_copy(update={"level": 0.0})
    if ledger:
        with draft.gathering():
            require_one_unit(ledger, branches, sites)
            bare = scenario.model_copy(update={"uncertainty": certain})
            history = fit_history(bare, ledger, branches, sites)
            draft.warnings += remarks_on(history, scenario)
    return fitted_branches(scenario, branches, history)


def _told(proposal: Proposal) -> str:
    period = proposal.period
    if period.takes_the_rest:
        return f"{period.name}: the other {proposal.days:,} days."
    which = days_text(period.weekdays) or _of_the_month(period.days_of_month)
    return (
        f"{period.name}: {which}. Its {proposal.days:,} days have {proposal.busyness:.2f} times "
        f"the cash of an ordinary one, and it explains {proposal.explains:.0%} of how the "
        "branches' amounts vary."
    )


def _of_the_month(days: tuple[int, ...]) -> str:
    last, first = sum(day < 0 for day in days), [day for day in days if day > 0]
    parts = ["the last day" if last == 1 else f"the last {last} days"] * bool(last)
    if first:
        parts.append(f"days {first[0]} to {first[-1]}" if first[1:] else f"day {first[0]}")
    return f"{' and '.join(parts)} of the month"
