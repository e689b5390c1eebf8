"""What a street's class says: whether vehicles drive there, how fast, and whether they stop.

A city's own words are turned into OpenStreetMap's classes. Those in other languages than
English are model-translated.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from geo_larp.inputs.streets.cells import code_of, parts_of
from geo_larp.scenario.streets import StreetSettings

DEFAULT_KMH = 25.0
SLOW_KMH = 10.0
"""On a ferry with no duration, and on a footway or track that a sign opens to vehicles."""
# Averages in town traffic, not limits.
CLASS_KMH = {
    "motorway": 70.0,
    "motorway_link": 40.0,
    "trunk": 50.0,
    "trunk_link": 35.0,
    "primary": 35.0,
    "primary_link": 28.0,
    "secondary": 30.0,
    "secondary_link": 25.0,
    "tertiary": 25.0,
    "tertiary_link": 22.0,
    "unclassified": 22.0,
    "residential": 20.0,
    "road": 20.0,
    "living_street": 10.0,
    "service": 12.0,
}
_NOT_FOR_VEHICLES = (
    "abandoned bridleway bus_guideway bus_stop busway construction corridor crossing cycleway "
    "disused elevator escalator escape footpath footway no path pedestrian planned platform "
    "proposed raceway razed rest_area services sidewalk stairs steps track trail via_ferrata"
)
NOT_FOR_VEHICLES = frozenset(_NOT_FOR_VEHICLES.split())
OTHER_KINDS = (
    *("railway", "waterway", "aerialway", "aeroway", "barrier", "power", "man_made", "natural"),
    *("building", "landuse", "leisure", "amenity", "boundary"),
)
"""OSM's keys for lines that are no highways."""
NOT_BUILT = frozenset({"proposed", "construction", "abandoned"})
_OPENED_BY_SIGNS = frozenset(
    {"bridleway", "busway", "cycleway", "footway", "footpath", "path", "pedestrian", "track"}
    | {"trail", "rest_area", "services"}
)
"""Classes that a street's own permission for motor vehicles opens."""
_SERVICE_ROADS = ("driveway", "parking_aisle")
_NO_STOPPING = frozenset({"motorway", "motorway_link", "trunk_link", "ferry"})
_MINOR = frozenset(
    {"unclassified", "residential", "road", "living_street", "service", *_SERVICE_ROADS}
)

ANY_STREET = "street"
"""A street for vehicles whose rank the class does not tell."""

# The first entry with a word in the class wins: "pedestrian street" is no street, and a "minor
# arterial" is not minor. A word matches with or without its spaces, and in the plural.
_WORDS = (
    (
        "proposed",
        "proposed planned future paper unbuilt not_built unconstructed unopened undeveloped "
        "projected platted پیشنهادی طرح_آتی آتی در_طرح اجرا_نشده احداث_نشده ساخته_نشده "
        "بازگشایی_نشده برنامه_ریزی_شده",
    ),
    (
        "construction",
        "under_construction construction being_built در_دست_احداث در_حال_احداث در_دست_ساخت "
        "در_حال_ساخت در_دست_اجرا در_حال_اجرا",
    ),
    (
        "abandoned",
        "abandoned vacated demolished demapped removed retired razed disused decommissioned "
        "obliterated متروک متروکه تخریب_شده حذف_شده",
    ),
    ("ferry", "ferry ferries shuttle_train فری لنج کشتی مسیر_دریایی"),
    (
        "railway",
        "rail railway railroad train tram tramway streetcar subway metro monorail funicular "
        "narrow_gauge standard_gauge راه_آهن ریل ریلی مترو قطار تراموا",
    ),
    ("aerialway", "aerialway cable_car gondola chair_lift runway taxiway تله_کابین تله_سیژ باند"),
    (
        "utility",
        "pipe pipeline sewer gas power powerline cable electric utility water_main لوله فاضلاب "
        "گاز برق کابل",
    ),
    (
        "waterway",
        "water waterway river stream canal creek ditch drain coastline shoreline رود رودخانه نهر "
        "کانال مسیل جوی قنات آبراه آبراهه",
    ),
    ("barrier", "wall fence hedge barrier guard_rail curb kerb دیوار حصار نرده جدول"),
    (
        "boundary",
        "boundary border parcel contour building non_physical مرز محدوده حریم پلاک ساختمان",
    ),
    (
        "cycleway",
        "cycle cycleway cycling cyclepath bike bikeway bikepath bicycle greenway دوچرخه دوچرخه_رو "
        "cyclable radweg ciclovia ciclovía fietspad bisiklet",
    ),
    (
        "steps",
        "step stair stairway staircase پله پلکان راه_پله escalier treppe escalera escada "
        "scalinata merdiven سلالم",
    ),
    (
        "footway",
        "foot footway footpath footbridge pedestrian sidewalk walk walkway walking crosswalk "
        "boardwalk promenade non_motorized non_motorised پیاده پیاده_رو پیاده_راه عابر "
        "piéton piétonne trottoir fussweg gehweg peatonal pedonale voetpad yaya مشاة",
    ),
    (
        "path",
        "path pathway trail bridle bridleway hiking مالرو کوره_راه sentier pfad sendero sentiero",
    ),
    ("busway", "busway bus_only bus_lane transitway brt خط_ویژه ویژه_اتوبوس بی_آر_تی"),
    ("track", "track_grade1 track_grade2 track_grade3 track_grade4 track_grade5"),
    ("driveway", "private driveway خصوصی اختصاصی"),
    ("parking_aisle", "parking car_park پارکینگ"),
    ("trunk_link", "ramp slip_road interchange رمپ لوپ"),
    ("motorway", "motorway freeway interstate آزادراه"),
    ("trunk", "trunk expressway بزرگراه اتوبان تندراه"),
    (
        "secondary",
        "secondary minor_arterial sub_arterial b_road شریانی_درجه_2 شریانی_درجه_دو شریانی_فرعی "
        "شریانی_درجه_دوم",
    ),
    ("primary", "primary arterial principal highway a_road شریانی کمربندی"),
    ("tertiary", "tertiary collector distributor جمع_کننده جمع_و_پخش_کننده پخش_کننده"),
    ("secondary", "main major boulevard اصلی بلوار"),
    ("service", "service alley alleyway laneway کوچه بن_بست"),
    (
        "residential",
        "residential local minor neighborhood neighbourhood cul_de_sac فرعی محلی دسترسی",
    ),
    (
        ANY_STREET,
        "street road roadway avenue lane drive roundabout bridge tunnel centerline centreline "
        "خیابان جاده معبر میدان فلکه پل تونل زیرگذر روگذر دوربرگردان کندرو سواره سواره_رو "
        "rue chaussée chaussées strasse calle carretera strada rua straat sokak cadde شارع",
    ),
)
_SQUEEZED = [
    (name, frozenset(code_of(word).replace("_", "") for word in words.split()))
    for name, words in _WORDS
]
# What follows these is beside the line or under it: "local street with cycle lane".
_ASIDE = re.compile(r"_(with|without|over|under|along|and|no|با|بدون|دارای|کنار|حاشیه|روی)_.*")
_LONGEST_PHRASE = 4


@dataclass(frozen=True)
class ClassRules:
    """A scenario's rules. A merged edge has several classes, and the worst of them counts."""

    exclude: frozenset[str]
    include: frozenset[str]
    speeds: dict[str, float]
    known_only: bool
    """In an OSM file every class for vehicles is known, so that any other is not for them."""

    @classmethod
    def of(
        cls, settings: StreetSettings, *, known_only: bool, words: Mapping[str, str] | None = None
    ) -> "ClassRules":
        """`words` are those of a coded domain. A scenario may name a class by word or by code."""

        def code(name: str) -> str:
            return code_of((words or {}).get(code_of(name), name))

        speeds = {code(name): kmh for name, kmh in settings.speed_kmh.items()}
        exclude, include = map(code, settings.exclude), map(code, settings.include)
        return cls(frozenset(exclude), frozenset(include), speeds, known_only)

    def excludes(self, text: str) -> bool:
        return any(self._excludes(code) for code in parts_of(text))

    def may_be_opened(self, text: str) -> bool:
        """Whether only the default keeps vehicles off, and a sign could let them on."""
        return all(
            self._name(code) in _OPENED_BY_SIGNS and not self._names(code) & self.exclude
            for code in parts_of(text)
            if self._excludes(code)
        )

    def names(self, code: str) -> bool:
        """Whether the scenario names this class."""
        return bool(self._names(code) & (self.exclude | self.include | self.speeds.keys()))

    def is_unknown(self, text: str) -> bool:
        named = self.include | self.speeds.keys()
        return any(osm_class(code) is None and code not in named for code in parts_of(text))

    def kmh(self, text: str) -> float:
        default = self.speeds.get("default", DEFAULT_KMH)
        return min(self._own_kmh(code) or default for code in parts_of(text))

    def states_speed(self, text: str) -> bool:
        """Whether the scenario gives this class its speed."""
        return all({"default", *self._names(code)} & self.speeds.keys() for code in parts_of(text))

    def lacks_speed(self, text: str) -> bool:
        """Whether nothing but the built-in default gives this class a speed."""
        return "default" not in self.speeds and not any(map(self._own_kmh, parts_of(text)))

    def _name(self, code: str) -> str | None:
        exact = code in CLASS_KMH or code in NOT_FOR_VEHICLES or code == "ferry"
        return None if self.known_only and not exact else osm_class(code)

    def _names(self, code: str) -> set[str]:
        name = self._name(code) or code
        return {code, "service" if name in _SERVICE_ROADS else name}

    def _excludes(self, code: str) -> bool:
        if self._names(code) & self.exclude:
            return True
        name = self._name(code)
        unfit = self.known_only if name is None else not is_for_vehicles(name)
        return unfit and not self._names(code) & self.include

    def _own_kmh(self, code: str) -> float | None:
        """The scenario's table, its `default` included, goes before the built-in one."""
        name = min(self._names(code), key=code.__eq__)
        slow = name == "ferry" or self._excludes(code)
        built_in = None if "default" in self.speeds else CLASS_KMH.get(name)
        return self.speeds.get(code) or self.speeds.get(name) or (SLOW_KMH if slow else built_in)


def osm_class(code: str) -> str | None:
    """OSM's name for a class, or None if it is not understood."""
    if code in CLASS_KMH or code in NOT_FOR_VEHICLES or code in OTHER_KINDS:
        return code
    return "no" if code == "no_highway" else meaning_of(code)


def is_for_vehicles(name: str | None) -> bool:
    return name in CLASS_KMH or name in (ANY_STREET, *_SERVICE_ROADS)


def is_osm_class(text: str) -> bool:
    return all(code in CLASS_KMH or code in NOT_FOR_VEHICLES for code in parts_of(text))


def allows_stopping(text: str) -> bool:
    return not any(osm_class(code) in _NO_STOPPING for code in parts_of(text))


def is_main(text: str) -> bool:
    """Whether the class is tertiary or above, or of unknown rank."""
    names = [osm_class(code) for code in parts_of(text)]
    return any(name is None or (is_for_vehicles(name) and name not in _MINOR) for name in names)


def is_express(text: str) -> bool:
    return any(osm_class(code) in ("motorway", "trunk") for code in parts_of(text))


@lru_cache(maxsize=4096)
def meaning_of(code: str) -> str | None:
    """The class that the words of a code stand for, or None if none of them is known."""
    words = re.findall(r"[^\W\d_]+|\d+", _ASIDE.sub("", code[:200]))
    phrases = {
        "".join(words[start : start + length])
        for start in range(len(words))
        for length in range(1, _LONGEST_PHRASE + 1)
    }
    phrases |= {phrase.removesuffix("s") for phrase in phrases}
    return next((name for name, known in _SQUEEZED if known & phrases), None)
