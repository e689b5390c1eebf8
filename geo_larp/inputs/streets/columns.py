"""Finds the columns of a street file by their names, never by their values."""

from collections.abc import Iterable

from geo_larp.errors import Fault
from geo_larp.inputs.vocabulary import SHAPEFILE_NAME_LENGTH, column_key
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.streets import StreetColumns

# The likeliest name comes first. The Persian names are model-translated.
_NAMES = {
    "oneway": "oneway is_oneway oneway_dir oneway_code یکطرفه یکطرفگی dir_travel travel_dir "
    "travel_direction dir_of_travel traffic_dir traf_dir traffic_direction traffic_flow flow_dir "
    "جهت_حرکت جهت_تردد جهت_ترافیک yektarafe yektarafeh direction جهت jahat dir",
    "width": "width road_width street_width st_width rd_width carriageway_width surface_width "
    "pavement_width عرض عرض_معبر عرض_خیابان عرض_سواره پهنا arz",
    "length": "length len road_length street_length seg_length seg_len طول طول_معبر طول_خیابان "
    "tool shape_length shape_len shape_stlength meters metres kilometers miles",
    "class": "highway fclass class road_class street_class road_type func_class functional_class "
    "frc نوع_معبر نوع_راه نوع_خیابان رده رده_معبر کلاس type نوع category",
    "speed": "speed avg_speed average_speed travel_speed سرعت سرعت_متوسط sorat kph kmh mph",
    "name": "name full_name street st_name street_name road_name نام نام_معبر نام_خیابان nam label",
    "from_level": "f_zlev f_elev from_zlev from_elev from_level f_level f_zlevel from_z_level "
    "from_elevation f_lvl zlev_from z_from from_z تراز_ابتدا",
    "to_level": "t_zlev t_elev to_zlev to_elev to_level t_level t_zlevel to_z_level "
    "to_elevation t_lvl zlev_to z_to to_z تراز_انتها",
    "osm_id": "osm_id osm_way_id way_id",
    "maxspeed": "maxspeed speed_limit speed_lim spd_limit posted_speed حداکثر_سرعت سرعت_مجاز",
    "maxwidth": "maxwidth width_limit",
    "bridge": "bridge is_bridge پل",
    "tunnel": "tunnel is_tunnel تونل زیرگذر",
}
_UNIT_ENDINGS = {
    "width": ("m", "ft", "cm", "feet", "متر"),
    "length": ("m", "km", "ft", "mi", "feet", "متر"),
    "speed": ("kmh", "kph", "mph"),
    "maxspeed": ("kmh", "kph", "mph"),
}
ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""From the most specific to the most general."""
OSM_ONLY = (
    *ACCESS_TAGS,
    *("area", "junction", "service", "layer", "est_width", "maxwidth:physical"),
    *("oneway:motorcar", "oneway:motor_vehicle"),
)
"""Columns that mean what OpenStreetMap means by them only in data that came from there."""
OSM_TAGS = ("highway", "name", "oneway", "width", "maxwidth", "maxspeed", "bridge", "tunnel")


def find_columns(
    present: Iterable[str], chosen: StreetColumns, file: str
) -> tuple[dict[str, str], list[Fault]]:
    """The file's column for each role that it has one for, and the choices that it lacks."""
    present = list(present)
    choices = {role: name for role, name in chosen.model_dump().items() if name is not None}
    found, faults = {}, []
    for role, name in choices.items():
        if column := name and (name if name in present else _first(present, [name])):
            found[role] = column
        elif name:
            message = f'There is no column "{name}", which `streets.columns.{role}` names.'
            faults.append(Fault(message, suggest(name, present), file))
    free = [column for column in present if column not in found.values()]
    for role, names in (_NAMES | {tag: tag for tag in OSM_ONLY}).items():
        endings = ("", *_UNIT_ENDINGS.get(role, ()))
        spellings = [f"{name}_{end}".rstrip("_") for name in names.split() for end in endings]
        if role not in choices and (column := _first(free, spellings)):
            found[role] = column
    return found, faults


def _first(present: list[str], names: list[str]) -> str | None:
    """The column with the first of the names, whole or else as a shapefile cuts it."""
    by_key = {column_key(column): column for column in reversed(present)}
    cut = {key: column for key, column in by_key.items() if len(column) == SHAPEFILE_NAME_LENGTH}
    whole = (by_key.get(column_key(name)) for name in names)
    # "oneway:mot" could be oneway:motorcycle, so tags with a colon count only when whole.
    shortened = (
        cut.get(column_key(name[:SHAPEFILE_NAME_LENGTH])) for name in names if ":" not in name
    )
    return next(filter(None, [*whole, *shortened]), None)
