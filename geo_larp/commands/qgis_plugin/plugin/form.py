"""The fields of the check and plan dialogs, and the scenario's settings that they stand for."""

from __future__ import annotations

import json
import re
from typing import Any, Iterator, Mapping, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

ROLES = ("streets", "branches", "sites")


class Entry(NamedTuple):
    """One field of the dialog. `kind` is column, number, whole, text, or the choices in a list."""

    name: str
    title: str
    key: str
    kind: str | tuple[str, ...] = "number"
    advanced: bool = False


def _columns(role: str, usual: Mapping[str, str], rare: Mapping[str, str]) -> list[Entry]:
    return [
        Entry(
            f"{role}_{key}".upper(),
            f"{role.title()}: {title}",
            f"{role}.columns.{key}",
            "column",
            key in rare,
        )
        for key, title in {**usual, **rare}.items()
    ]


COLUMNS = {
    "streets": _columns(
        "streets",
        {},
        {"oneway": "one-way", "class": "class", "speed": "speed", "width": "width", "name": "name"},
    ),
    "branches": _columns(
        "branches",
        {
            "deliver": "amount to deliver",
            "collect": "amount to collect",
            "earliest": "earliest start of service",
            "latest": "latest start of service",
        },
        {
            "id": "id",
            "name": "name",
            "service_min": "minutes of service",
            "closing": "closing time",
            "ready": "time at which its cash is packed",
            "site": "the site that must serve it",
            "vehicles": "the vehicle types that may serve it",
            "fee": "another carrier's fee",
        },
    ),
    "sites": _columns(
        "sites",
        {"cost": "cost a day", "capacity": "capacity"},
        {"id": "id", "name": "name", "status": "status (candidate, fixed or closed)"},
    ),
}
VEHICLE = [
    Entry("CAPACITY", "Vehicle: capacity, in the branches' unit", "capacity"),
    Entry("VEHICLE_COUNT", "Vehicle: how many there are", "count", "whole"),
    Entry("FIXED_COST", "Vehicle: cost a day", "fixed_cost"),
    Entry("COST_PER_KM", "Vehicle: cost a km", "cost_per_km"),
    Entry("MAX_TRIPS", "Vehicle: most trips a day", "max_trips", "whole"),
    Entry("COST_PER_HOUR", "Vehicle: cost an hour", "cost_per_hour", advanced=True),
    Entry("MAX_HOURS", "Vehicle: most hours a day", "max_hours", advanced=True),
]
RULES = [
    Entry("SHIFT_START", "Shift: start, as 06:30", "shift.start", "text"),
    Entry("SHIFT_END", "Shift: end, as 15:30", "shift.end", "text"),
    Entry("RELOAD_MIN", "Shift: minutes between two trips", "shift.reload_min", advanced=True),
    Entry("BREAK_MIN", "Shift: minutes of the crews' break", "shift.break_min", advanced=True),
    Entry("LEVEL", "Protection: how far amounts vary (0.2 is 20%)", "uncertainty.level"),
    Entry(
        "GAMMA_VEHICLE",
        "Protection: worst amounts at once on a vehicle",
        "uncertainty.gamma_vehicle",
        advanced=True,
    ),
    Entry(
        "GAMMA_SITE",
        "Protection: worst amounts at once at a site",
        "uncertainty.gamma_site",
        advanced=True,
    ),
    Entry(
        "MARGIN_MIN",
        "Protection: minutes in hand at each stop",
        "uncertainty.margin_min",
        advanced=True,
    ),
    Entry("MIN_OPEN", "Sites: fewest to open", "sites.min_open", "whole", True),
    Entry("MAX_OPEN", "Sites: most to open", "sites.max_open", "whole", True),
    Entry("NAME", "Title of the maps", "name", "text", True),
    Entry("LANGUAGE", "Language of the maps", "report.language", ("en", "fa"), True),
]
SEARCH = [
    Entry("SECONDS", "Seconds to search (usually 60)", "search.seconds"),
    Entry("AGAINST", "Set cost against", "search.against", ("waiting", "exposure"), True),
]
_TYPE_HEADINGS = ["name", *(entry.key for entry in VEHICLE)]
_LAYER_TITLES = {"streets": "Streets", "branches": "Branches", "sites": "Candidate sites"}


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def parameters(*, search: bool) -> Iterator[Any]:
    """None is required: an empty one is left to the scenario file, or to geo-larp."""
    yield QgsProcessingParameterFile("SCENARIO", "Scenario file", extension="toml", optional=True)
    for role in ROLES:
        kinds = QgsProcessing.SourceType
        kind = kinds.TypeVectorLine if role == "streets" else kinds.TypeVector
        yield QgsProcessingParameterFeatureSource(
            role.upper(), _LAYER_TITLES[role], [kind], optional=True
        )
        yield from map(_parameter, COLUMNS[role])
    title = "Street file in place of a layer (an .osm.pbf keeps its turn restrictions)"
    yield advanced(QgsProcessingParameterFile("STREET_FILE", title, optional=True))
    yield from map(_parameter, VEHICLE)
    yield advanced(
        QgsProcessingParameterMatrix(
            "VEHICLE_TYPES", "More vehicle types", 1, False, _TYPE_HEADINGS, optional=True
        )
    )
    yield from map(_parameter, [*RULES, *(SEARCH if search else [])])
    title = "More settings, one key=value a line, as streets.kerb=right"
    yield advanced(QgsProcessingParameterString("SETTINGS", title, multiLine=True, optional=True))


def _parameter(entry: Entry) -> Any:
    name, title, kind = entry.name, entry.title, entry.kind
    if kind == "column":
        layer = entry.key.partition(".")[0].upper()
        made = QgsProcessingParameterField(name, title, None, layer, optional=True)
    elif kind == "text":
        made = QgsProcessingParameterString(name, title, optional=True)
    elif isinstance(kind, tuple):
        made = QgsProcessingParameterEnum(name, title, list(kind), optional=True)
    else:
        types = QgsProcessingParameterNumber.Type
        number = types.Integer if kind == "whole" else types.Double
        made = QgsProcessingParameterNumber(name, title, number, optional=True, minValue=0)
        made.setMetadata({"widget_wrapper": {"decimals": 3}})
    return advanced(made) if entry.advanced else made


class Form:
    """What the user has filled in."""

    def __init__(self, tool: Any, values: Mapping[str, Any], context: Any) -> None:
        self._tool, self._values, self._context = tool, values, context

    def file(self, name: str) -> str:
        return str(self._read("File", name)) if self._has(name) else ""

    def source(self, role: str) -> Any:
        if not self._has(role.upper()):
            return None
        if (source := self._read("Source", role.upper())) is None:
            raise QgsProcessingException(self._tool.invalidSourceError(self._values, role.upper()))
        return source

    def picked(self, role: str) -> list[str]:
        return [self._value(entry) for entry in COLUMNS[role] if self._has(entry.name)]

    def settings(self) -> list[str]:
        """Each as `--set` takes it. The user's own lines come last, and so prevail."""
        entries = [entry for own in (*COLUMNS.values(), RULES, SEARCH) for entry in own]
        lines = [f"{e.key}={self._value(e)}" for e in entries if self._has(e.name)]
        if fleet := self._fleet():
            lines.append(f"vehicles=[{', '.join(fleet)}]")
        else:  # With no capacity, these change the one type that there is.
            lines += [f"vehicles.{e.key}={self._value(e)}" for e in VEHICLE if self._has(e.name)]
        return lines + self.typed_settings()

    def typed_settings(self) -> list[str]:
        return list(_typed_settings(self._read("String", "SETTINGS")))

    def _fleet(self) -> list[str]:
        """The vehicle types as TOML tables. They replace those of a scenario file."""
        own = {entry.key: self._value(entry) for entry in VEHICLE if self._has(entry.name)}
        cells = self._read("Matrix", "VEHICLE_TYPES") if self._has("VEHICLE_TYPES") else []
        texts, width = (
            [str(cell).strip() if _is_set(cell) else "" for cell in cells],
            len(_TYPE_HEADINGS),
        )
        if any(texts) and len(texts) % width:
            raise QgsProcessingException(
                f"Each vehicle type needs {width} cells: {', '.join(_TYPE_HEADINGS)}."
            )
        types = [
            {
                _TYPE_HEADINGS[at]: text
                for at, text in enumerate(texts[first : first + width])
                if text
            }
            for first in range(0, len(texts), width)
        ]
        if not any(types) and "capacity" not in own:
            return []
        types = [{"name": "vehicle", **own}] * bool(own) + [each for each in types if each]
        return [f"{{{', '.join(_toml(*item) for item in each.items())}}}" for each in types]

    def _has(self, name: str) -> bool:
        return self._tool.parameterDefinition(name) is not None and _is_set(self._values.get(name))

    def _value(self, entry: Entry) -> str:
        if isinstance(entry.kind, tuple):
            return entry.kind[int(self._read("Enum", entry.name))]
        if entry.kind in ("column", "text"):
            return str(self._read("String", entry.name))
        return f"{self._read('Double', entry.name):.15g}"

    def _read(self, kind: str, name: str) -> Any:
        return getattr(self._tool, f"parameterAs{kind}")(self._values, name, self._context)


def _is_set(value: Any) -> bool:
    """Qt 5 hands over an empty value as a null QVariant."""
    return value is not None and value != "" and not getattr(value, "isNull", bool)()


def _toml(key: str, text: str) -> str:
    """What is no plain number goes as text, for geo-larp to object to."""
    is_number = key != "name" and re.fullmatch(r"\d+(\.\d+)?(e[+-]?\d+)?", text, re.ASCII)
    return f"{key} = {text if is_number else json.dumps(text, ensure_ascii=False)}"


def _typed_settings(text: str) -> Iterator[str]:
    """A remedy may be pasted as it is worded: with `--set`, or as lines under a `[table]`."""
    table = ""
    for line in filter(None, map(str.strip, text.splitlines())):
        if header := re.fullmatch(r"\[([\w.]+)\]", line):
            table = f"{header[1]}."
        elif line.startswith("--set "):
            for setting in map(str.strip, line.split("--set ")[1:]):
                yield setting[1:-1] if setting[:1] == setting[-1:] == '"' else setting
        elif not line.startswith("#"):
            yield f"{table}{line}"
