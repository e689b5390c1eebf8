"""The columns of a branch table that a first scenario names as rules."""

from collections.abc import Sequence

from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.places import read_draft_branches
from geo_larp.inputs.tables.branch_rules import match_rules
from geo_larp.inputs.tables.places import Places, PlacesError

_MOST_TYPES = 6
_REFERS_TO = {"site": "ids of the sites", "vehicles": "names of the [[vehicles]]"}


def name_rules(draft: Draft, site_ids: Sequence[str]) -> None:
    """Switch on each rule that a column is named after, unless its cells mean something else."""
    plain, faults = read_draft_branches(draft)
    for name, title in plain.offered.items():
        columns = draft.table("branches", "columns")
        columns[name] = title
        places, own = read_draft_branches(draft)
        fits = set(own) <= set(faults)
        if fits and name == "vehicles" and "vehicles" not in draft.values:
            _invent_types(draft, _only(places, name))
        if fits and name in _REFERS_TO:
            # A few unknown names are slips, to be mended. Many show another meaning.
            known = _known(_only(places, name), site_ids, _types(draft))
            fits = 2 * (len(places) - known) <= sum(map(bool, places.table[name]))
        if fits:
            draft.assumed.append(
                f'The column "{title}" states the rule `{name}`: [branches.columns].'
            )
            continue
        del columns[name]
        if name in _REFERS_TO:
            draft.hints.setdefault("branches", {}).setdefault("columns", {})[name] = title
            draft.assumed.append(
                f'The column "{title}" is no rule, since it does not hold {_REFERS_TO[name]}: '
                "[branches.columns]."
            )


def check_rules(draft: Draft, branches: Places, site_ids: Sequence[str]) -> None:
    """Raise `InputError` for each row that names an unknown site or type."""
    match_rules(branches, site_ids, _types(draft))


def _types(draft: Draft) -> list[str]:
    vehicles = draft.values.get("vehicles", [{}])
    return [str(vehicle.get("name", "truck")) for vehicle in vehicles]


def _only(places: Places, name: str) -> Places:
    return Places(places.table[["row", name, "geometry"]], places.file, columns=places.columns)


def _known(places: Places, site_ids: Sequence[str], types: Sequence[str]) -> int:
    """How many rows name only these sites and types."""
    try:
        return len(match_rules(places, site_ids, types))
    except PlacesError as error:
        return len(error.usable)


def _invent_types(draft: Draft, places: Places) -> None:
    """With no fleet given, there is a type for each name in the column."""
    words = list(dict.fromkeys(word for cell in places.table["vehicles"] for word in cell))
    if len(words) > 3 * _MOST_TYPES or any(word[0].isdigit() for word in words):
        return
    for word in words[::-1]:  # Other spellings, and words such as "or", are no types.
        others = [other for other in words if other != word]
        if _known(places, [], others or ["?"]) == len(places):
            words = others
    if 0 < len(words) <= _MOST_TYPES:
        draft.values["vehicles"] = [{"name": word} for word in words]
