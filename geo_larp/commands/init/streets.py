"""What a first scenario says about the streets."""

from collections import Counter

from geo_larp.commands.init.draft import Draft
from geo_larp.inputs.streets.classes import DEFAULT_KMH, ClassRules
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.read import read_streets
from geo_larp.scenario.streets import StreetSettings

_MOST_CLASSES = 30


def survey_streets(draft: Draft) -> StreetLines:
    settings = draft.scenario.streets
    lines = read_streets(settings, shift=draft.scenario.shift)
    draft.warnings += lines.warnings
    draft.faults += lines.faults
    permitted = lines.table[lines.table["status"] == "permitted"]
    # Counts mean nothing while, say, the one-way codes are in doubt.
    counts = f", {len(permitted):,} permitted and {permitted['oneway'].sum():,} of those one-way"
    draft.recognised.append(
        f"{lines.file}: {len(lines.table):,} lines{counts * (not lines.faults)}"
    )
    draft.hints["streets"] = {"min_width_m": settings.min_width_m}
    if lines.format == "osm":
        draft.recognised.append("  OpenStreetMap's tags")
    else:
        _note_reading(draft, lines)
    _note_speeds(draft, settings, permitted["class"].to_list())
    return lines


def _note_reading(draft: Draft, lines: StreetLines) -> None:
    for key, value in lines.reading.items():
        table, _, name = key.rpartition(".")
        draft.recognised.append(f'  {name}: "{value}"' if table else f"  {name}: {value}")
        if table:
            draft.table("streets", table).setdefault(name, value)
        elif _is_setting(name, value):
            draft.hints["streets"][name] = value


def _is_setting(key: str, value: str) -> bool:
    """Some readings, such as "T is true", have a name that no scenario can use."""
    try:
        StreetSettings.model_validate({"path": "", key: value})
    except ValueError:
        return False
    return True


def _note_speeds(draft: Draft, settings: StreetSettings, classes: list[str]) -> None:
    rules = ClassRules.of(settings, known_only=False)
    counts = Counter(name for merged in classes for name in merged.split("|") if name)
    speeds = {name: round(rules.kmh(name)) for name, _ in counts.most_common(_MOST_CLASSES)}
    draft.hints["streets"]["speed_kmh"] = speeds or {"default": round(DEFAULT_KMH)}
    if not settings.speed_kmh and "speed" not in draft.table("streets", "columns"):
        draft.assumed.append("Speeds are built-in averages for town traffic: [streets.speed_kmh].")
