"""Turn restrictions from the relations of an OSM file."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from osmium.osm import Relation

from geo_larp.inputs.streets.cells import parts_of
from geo_larp.inputs.streets.model import no_restrictions
from geo_larp.inputs.streets.vertices import Ints

# From the most specific to the most general.
_KEYS = ("restriction:motorcar", "restriction:motor_vehicle", "restriction:vehicle", "restriction")
_OUR_VEHICLES = {"motorcar", "motor_vehicle", "vehicle"}


@dataclass
class Restrictions:
    """Collects the restrictions through a node, and counts the others by kind."""

    rows: list[tuple[int, int, int, int, bool]] = field(default_factory=list)
    unapplied: Counter[str] = field(default_factory=Counter)

    def add(self, relation: Relation) -> None:
        tags = dict(relation.tags)
        kind, _, vehicle = tags.get("type", "").partition(":")
        if kind != "restriction":
            return
        members: dict[tuple[str, str], list[int]] = {}
        for member in relation.members:
            members.setdefault((member.role, member.type), []).append(member.ref)
        rule = next((tags[key] for key in _KEYS if key in tags), "")
        sources, via, targets = (
            members.get(role, []) for role in [("from", "w"), ("via", "n"), ("to", "w")]
        )
        if not rule and any(key.endswith(":conditional") for key in tags):
            self.unapplied["only at certain times"] += 1
        elif _is_for_others(tags, rule, vehicle):
            self.unapplied["for other vehicles"] += 1
        elif ("via", "w") in members:
            self.unapplied["through a way"] += 1
        elif not (rule.startswith(("no_", "only_")) and sources and targets and len(via) == 1):
            self.unapplied["incomplete"] += 1
        elif rule.endswith("_on_red"):
            self.unapplied["only at certain times"] += 1
        else:
            only = rule.startswith("only_")
            self.rows += [(relation.id, a, via[0], b, only) for a in sources for b in targets]

    def table(self, node_ids: Ints) -> pd.DataFrame:
        """The restrictions, with each node's place in `node_ids` as its key, or else -1."""
        empty = no_restrictions()
        table = pd.DataFrame(self.rows, columns=empty.columns).astype(empty.dtypes)
        return table.assign(
            via=pd.Index(node_ids).get_indexer(pd.Index(table["via"])).astype(np.int64)
        )


def _is_for_others(tags: dict[str, str], rule: str, vehicle: str) -> bool:
    excepted = bool(_OUR_VEHICLES.intersection(parts_of(tags.get("except", ""))))
    other_key = not rule and any(key.startswith("restriction:") for key in tags)
    return excepted or other_key or vehicle not in {"", *_OUR_VEHICLES}
