"""What one set of OpenStreetMap tags permits a cash van to do throughout its shift.

The order of precedence is OpenStreetMap's: the narrower kind of vehicle first, then a tag for one
direction, then a conditional tag. Where the answer varies within the shift, the strictest counts.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeVar

from geo_larp.inputs.streets.cells import parse_metres, parse_tonnes, parts_of
from geo_larp.inputs.streets.conditions import Clause, Traveller, parse_conditional

Meaning = TypeVar("Meaning")


class Access(IntEnum):
    """From the most open to the least."""

    PUBLIC = 0
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


_VALUES = {
    Access.PUBLIC: "yes permissive designated public official",
    Access.DESTINATION: "destination delivery customers customer discouraged local",
    Access.PRIVATE: "private residents employees restricted",
    Access.CLOSED: "no agricultural forestry emergency psv bus taxi military permit",
}
ACCESS_OF = {word: access for access, words in _VALUES.items() for word in words.split()}
MODES = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle")
"""The kinds of vehicle that a cash van may be, from the narrowest."""
_HEIGHTS = ("maxheight", "maxheight:physical")
_WEIGHTS = ("maxweight", "maxweightrating", "maxweight:goods", "maxweightrating:goods")
_HEAVY_WEIGHTS = ("maxweight:hgv", "maxweightrating:hgv")


def _variants(key: str, direction: str) -> list[str]:
    directed = [f"{key}:{direction}:conditional", f"{key}:{direction}"] if direction else []
    return [*directed, f"{key}:conditional", key]


KEYS = tuple(
    dict.fromkeys(
        variant
        for key in (*MODES, "access", *_HEIGHTS, *_WEIGHTS, *_HEAVY_WEIGHTS)
        for direction in ("forward", "backward")
        for variant in _variants(key, direction)
    )
)
"""Every tag that bears on access and fit."""


@dataclass
class Permission:
    """Answers questions about one street, barrier or turn, and notes what it cannot read."""

    tags: Mapping[str, str]
    traveller: Traveller
    unread: dict[str, str] = field(default_factory=dict)
    """The tags whose conditions could not be read."""
    strange: set[str] = field(default_factory=set)
    """Access values that mean nothing known."""

    @property
    def modes(self) -> tuple[str, ...]:
        return MODES if self.traveller.heavy else MODES[1:]

    def access(self, direction: str = "", untagged: Access = Access.PUBLIC) -> Access:
        """`direction` is `forward`, `backward`, or empty for a point."""
        return self._by_hierarchy((*self.modes, "access"), direction, untagged)

    def motor_access(self, direction: str = "") -> Access:
        """What the tags grant to vehicles by name, which `access=yes` on a footway does not."""
        return self._by_hierarchy(self.modes, direction, Access.CLOSED)

    def fit(self, direction: str = "") -> tuple[Access, str]:
        """What the limits of height and weight leave of the access, and the strictest of them."""
        weights = _WEIGHTS + _HEAVY_WEIGHTS * self.traveller.heavy
        worst, why = Access.PUBLIC, ""
        for keys, own, parse, unit in (
            (_HEIGHTS, self.traveller.height_m, parse_metres, "height limit of {:g} m"),
            (weights, self.traveller.weight_t, parse_tonnes, "weight limit of {:g} t"),
        ):
            for key in keys if own else ():

                def meaning(
                    text: str, own: float = own, parse: Callable[[str], float] = parse
                ) -> Access:
                    return Access.CLOSED if parse(text) < own - 1e-9 else Access.PUBLIC

                access = self._strictest(_variants(key, direction), meaning, Access.PUBLIC)
                if access > worst:
                    worst, why = access, unit.format(round(self._least([key], parse), 2))
        return worst, why

    def height_limit(self) -> float:
        """The least in metres that holds at any time of the shift, or NaN."""
        return self._least(_HEIGHTS, parse_metres)

    def weight_limit(self) -> float:
        """Likewise, in tonnes."""
        return self._least(_WEIGHTS, parse_tonnes)

    def in_shift(
        self, keys: Iterable[str], meaning: Callable[[str], Meaning | None], untagged: Meaning
    ) -> set[Meaning]:
        """Each meaning that may hold at some time of the shift, for a vehicle passing through.

        The first of `keys` that holds at a time counts then. A value with no meaning is skipped.
        """
        return self._in_shift(keys, meaning, untagged, has_stop=False)

    def _in_shift(
        self,
        keys: Iterable[str],
        meaning: Callable[[str], Meaning | None],
        untagged: Meaning,
        *,
        has_stop: bool,
    ) -> set[Meaning]:
        found, undecided = set(), self.traveller.shift
        for key in keys:
            for clause in reversed(self._clauses(key)):
                if clause.may & undecided and (has_stop or not clause.for_access):
                    if not clause.readable:
                        self.unread[key] = self.tags[key]
                    if (meant := meaning(clause.value)) is not None:
                        found.add(meant)
                        undecided &= ~clause.must
        return found | {untagged} if undecided else found

    def _clauses(self, key: str) -> tuple[Clause, ...]:
        if not (text := self.tags.get(key, "")):
            return ()
        if key.endswith(":conditional"):
            return parse_conditional(text, self.traveller)
        # A condition under a plain key is a slip whose meaning cannot be trusted.
        return (Clause("", must=0, readable=False),) if "@" in text else (Clause(text),)

    def _strictest(
        self, keys: list[str], meaning: Callable[[str], Access | None], untagged: Access
    ) -> Access:
        if not any(key in self.tags for key in keys):
            return untagged
        through, stopping = (
            max(self._in_shift(keys, meaning, untagged, has_stop=has_stop))
            for has_stop in (False, True)
        )
        return min(through, max(stopping, Access.DESTINATION))

    def _by_hierarchy(self, modes: tuple[str, ...], direction: str, untagged: Access) -> Access:
        keys = [key for mode in modes for key in _variants(mode, direction)]
        access = self._strictest(keys, self._access_of, untagged)
        if self.traveller.heavy:  # A lorry is a goods vehicle too, whatever `hgv` allows.
            goods = self._strictest(_variants("goods", direction), self._access_of, Access.PUBLIC)
            access = max(access, goods)
        return access

    def _access_of(self, text: str) -> Access | None:
        if not text:  # A condition with no value could say anything.
            return Access.CLOSED
        # A bar joins the values of a merged edge, of which one closed stretch closes all.
        found = [self._of_list(part) for part in text.split("|")]
        return max((access for access in found if access is not None), default=None)

    def _of_list(self, text: str) -> Access | None:
        """A list names those who may pass, and one of them is enough."""
        values = set(parts_of(text)) - {"", "unknown"}
        if "no" in values:
            return Access.CLOSED
        known = {ACCESS_OF[value] for value in values if value in ACCESS_OF}
        if values and not known:
            self.strange.add(text)
        if Access.PRIVATE in known:  # With `yes`, it is left over from merging two streets.
            known.discard(Access.PUBLIC)
        return min(known, default=None)

    def _least(self, keys: Iterable[str], parse: Callable[[str], float]) -> float:
        limits = (
            parse(clause.value)
            for key in keys
            for variant in (*_variants(key, "forward"), *_variants(key, "backward")[:2])
            for clause in self._clauses(variant)
            if clause.may & self.traveller.shift
        )
        return min((limit for limit in limits if not math.isnan(limit)), default=math.nan)
