"""What one set of OpenStreetMap tags permits a cash van to do throughout its shift.

The order of precedence is OpenStreetMap's: the narrower kind of vehicle first, then a tag for one
direction, then a conditional tag. Where the answer varies within the shift, the strictest counts.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple, TypeVar

from geo_larp.inputs.streets.cells import parse_kmh, parse_metres, parse_tonnes, parts_of
from geo_larp.inputs.streets.conditions import HEAVY_T, Clause, Traveller, parse_conditional

Meaning = TypeVar("Meaning")


class Access(IntEnum):
    """From the most open to the least."""

    PUBLIC = 0
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


_VALUES = {
    Access.PUBLIC: "yes permissive designated public official y true 1 بله",
    Access.DESTINATION: "destination delivery customers customer discouraged local",
    Access.PRIVATE: "private residents employees restricted",
    Access.CLOSED: "no agricultural forestry emergency psv bus taxi military permit n false 0 خیر",
}
ACCESS_OF = {word: access for access, words in _VALUES.items() for word in words.split()}
MODES = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle")
"""The kinds of vehicle that a cash van may be, from the narrowest."""


class _Limit(NamedTuple):
    keys: tuple[str, ...]
    words: str
    parse: Callable[[str], float]


_LIMITS = {
    "height": _Limit(("maxheight", "maxheight:physical"), "height limit of {:g} m", parse_metres),
    "weight": _Limit(("maxweight", "maxweightrating"), "weight limit of {:g} t", parse_tonnes),
    "axleload": _Limit(("maxaxleload",), "axle load limit of {:g} t", parse_tonnes),
    "length": _Limit(("maxlength",), "length limit of {:g} m", parse_metres),
    "width": _Limit(("maxwidth", "maxwidth:physical"), "width limit of {:g} m", parse_metres),
}
"""By their names in `Traveller.measures`."""
SIZE_BANS: dict[str, tuple[str, float]] = {
    "ban on lorries": ("weight_t", HEAVY_T),
    "ban on heavy vehicles": ("weight_t", 0),
    "ban on high vehicles": ("height_m", 0),
}
"""Each with the vehicle's measure, and a value of it to which such a ban does not apply."""
_BY_SIZE = {
    "height": re.compile(r"^maxheight.*=.*\d|height\s*[<>]"),
    "weight": re.compile(
        r"^max(weight|axleload|length).*=.*\d|(weight|rating|axleload|length)\s*[<>]"
        r"|^(access:|restriction:)?hgv[^=]*=(?!yes$|designated$)|^type=restriction:hgv"
    ),
}
"""Tags, as `key=value`, whose effect depends on that setting of the vehicle."""
DIRECTIONS = ("forward", "backward")


def _variants(key: str, direction: str) -> list[str]:
    directed = [f"{key}:{direction}:conditional", f"{key}:{direction}"] if direction else []
    return [*directed, f"{key}:conditional", key]


def _spellings(mode: str) -> tuple[str, ...]:
    return (mode,) if mode == "access" else (mode, f"access:{mode}")


def _by_mode(keys: Iterable[str], *, heavy: bool) -> list[str]:
    """The keys of a limit, with those for goods vehicles and perhaps for lorries."""
    modes = ("", ":goods", ":hgv")[: 2 + heavy]
    return [key + mode for key in keys for mode in modes if not (mode and ":" in key)]


def _every_variant(keys: Iterable[str], directions: Iterable[str]) -> tuple[str, ...]:
    variants = (own for key in keys for way in directions for own in _variants(key, way))
    return tuple(dict.fromkeys(variants))


_SIGNS = (
    *(key for mode in (*MODES, "access") for key in _spellings(mode)),
    *(key for limit in _LIMITS.values() for key in _by_mode(limit.keys, heavy=True)),
)
KEYS = _every_variant((*_SIGNS, *_by_mode(["maxspeed"], heavy=True)), DIRECTIONS)
"""Every tag of a street that bears on access, fit and the speed limit."""
POINT_KEYS = _every_variant(_SIGNS, [""])
"""Those that hold on a point."""


@dataclass
class Permission:
    """Answers questions about one street, barrier or turn, and notes what it cannot read."""

    tags: Mapping[str, str]
    traveller: Traveller
    unread: dict[str, str] = field(default_factory=dict)
    """The tags whose conditions could not be read."""
    strange: set[str] = field(default_factory=set)
    """Access values that mean nothing known. They keep out through traffic, and open nothing."""

    @property
    def modes(self) -> tuple[str, ...]:
        return MODES if self.traveller.heavy else MODES[1:]

    def access(self, direction: str = "", untagged: Access = Access.PUBLIC) -> Access:
        """`direction` is `forward`, `backward`, or empty for a point."""
        access = self._by_hierarchy((*self.modes, "access"), direction, untagged)
        return max(access, Access.DESTINATION) if self.strange else access

    def motor_access(self, direction: str = "") -> Access:
        """What the tags grant to vehicles by name, which `access=yes` on a footway does not."""
        return self._by_hierarchy(self.modes, direction, Access.CLOSED)

    def fit(self, direction: str = "") -> tuple[Access, str]:
        """What the limits on size and weight leave of the access, and the strictest of them."""
        worst, why = Access.PUBLIC, ""
        for measure, (keys, words, parse) in _LIMITS.items():
            own = self.traveller.measures[measure]

            def meaning(
                text: str, own: float = own, parse: Callable[[str], float] = parse
            ) -> Access:
                return Access.CLOSED if parse(text) < own - 1e-9 else Access.PUBLIC

            for key in _by_mode(keys, heavy=self.traveller.heavy) if own else ():
                access = self._strictest(_variants(key, direction), meaning, Access.PUBLIC)
                if access > worst:
                    worst, why = access, words.format(round(self._least([key], parse), 2))
        return worst, why

    def limit(self, measure: str) -> float:
        """The least limit on `height` or `weight` that holds at any time of the shift, or NaN."""
        keys, _, parse = _LIMITS[measure]
        return self._least(_by_mode(keys, heavy=self.traveller.heavy), parse)

    def speed_limit(self, direction: str) -> float:
        """The least in km/h that holds at any time of the shift. Infinite where there is none."""

        def meaning(text: str) -> float:
            return math.inf if math.isnan(kmh := parse_kmh(text)) else kmh

        # An unreadable condition on a speed closes nothing, and so is not worth a word.
        quiet = Permission(self.tags, self.traveller)
        keys = reversed(_by_mode(["maxspeed"], heavy=self.traveller.heavy))
        return min(
            quiet.in_shift(
                [own for key in keys for own in _variants(key, direction)], meaning, math.inf
            )
        )

    def size_ban(self) -> str:
        """The one of SIZE_BANS that alone keeps the vehicle out, if there is one."""
        for words, (measure, value) in SIZE_BANS.items() if self.depends_on() else ():
            smaller = Permission(self.tags, replace(self.traveller, **{measure: value}))  # type: ignore[arg-type]
            if smaller._most_open() < Access.CLOSED == self._most_open():
                return words
        return ""

    def _most_open(self) -> Access:
        return min(map(self.access, DIRECTIONS))

    def depends_on(self) -> list[str]:
        """Those of `height` and `weight` with which the answers may change."""
        tags = [f"{key}={value}".lower() for key, value in self.tags.items()]
        return [measure for measure, form in _BY_SIZE.items() if any(map(form.search, tags))]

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
        keys = [
            key for mode in modes for own in _spellings(mode) for key in _variants(own, direction)
        ]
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
            for variant in _every_variant(keys, DIRECTIONS)
            for clause in self._clauses(variant)
            if clause.may & self.traveller.shift
        )
        return min((limit for limit in limits if not math.isnan(limit)), default=math.nan)
