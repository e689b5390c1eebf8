"""What a street's class says: whether vehicles drive there, how fast, and whether they stop."""

from dataclasses import dataclass

from geo_larp.inputs.streets.cells import code_of, parts_of
from geo_larp.scenario.streets import StreetSettings

DEFAULT_KMH = 25.0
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
_NO_STOPPING = frozenset({"motorway", "motorway_link", "trunk_link"})
# Other names of OSM's classes. The Persian ones are model-translated.
_SYNONYMS = {
    "motorway": "freeway آزادراه آزاد_راه",
    "trunk": "expressway بزرگراه بزرگ_راه",
    "trunk_link": "ramp رمپ",
    "primary": "شریانی شریانی_درجه_1 شریانی_درجه_یک",
    "secondary": "اصلی خیابان_اصلی شریانی_درجه_2 شریانی_درجه_دو",
    "tertiary": "جمع_کننده جمع_و_پخش_کننده",
    "residential": "فرعی خیابان_فرعی محلی",
    "service": "کوچه بن_بست",
    "footway": "پیاده_رو پیاده_راه",
    "steps": "پله",
    "track": "track_grade1 track_grade2 track_grade3 track_grade4 track_grade5",
}
_OSM_CLASS = {code_of(word): name for name, words in _SYNONYMS.items() for word in words.split()}


@dataclass(frozen=True)
class ClassRules:
    """A scenario's rules. A merged edge has several classes, and the worst of them counts."""

    exclude: frozenset[str]
    include: frozenset[str]
    speeds: dict[str, float]
    known_only: bool
    """In an OSM file every class for vehicles is known, so that any other is not for them."""

    @classmethod
    def of(cls, settings: StreetSettings, *, known_only: bool) -> "ClassRules":
        speeds = {code_of(name): kmh for name, kmh in settings.speed_kmh.items()}
        exclude, include = map(code_of, settings.exclude), map(code_of, settings.include)
        return cls(frozenset(exclude), frozenset(include), speeds, known_only)

    def excludes(self, text: str) -> bool:
        return any(self._excludes(code) for code in parts_of(text))

    def kmh(self, text: str) -> float:
        default = self.speeds.get("default", DEFAULT_KMH)
        return min(self._own_kmh(code) or default for code in parts_of(text))

    def lacks_speed(self, text: str) -> bool:
        """Whether nothing but the built-in default gives this class a speed."""
        return "default" not in self.speeds and not any(map(self._own_kmh, parts_of(text)))

    def _excludes(self, code: str) -> bool:
        name = osm_class(code)
        if {code, name} & self.exclude:
            return True
        unfit = name not in CLASS_KMH if self.known_only else name in NOT_FOR_VEHICLES
        return unfit and not {code, name} & self.include

    def _own_kmh(self, code: str) -> float | None:
        """The scenario's table, its `default` included, goes before the built-in one."""
        name = osm_class(code)
        built_in = None if "default" in self.speeds else CLASS_KMH.get(name)
        return self.speeds.get(code) or self.speeds.get(name) or built_in


def osm_class(code: str) -> str:
    """OSM's name for a class that goes by another, or else the code itself."""
    return _OSM_CLASS.get(code, code)


def is_osm_class(text: str) -> bool:
    return all(code in CLASS_KMH or code in NOT_FOR_VEHICLES for code in parts_of(text))


def allows_stopping(text: str) -> bool:
    return not any(osm_class(code) in _NO_STOPPING for code in parts_of(text))
