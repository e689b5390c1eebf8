"""Finds the columns of a street file by their names. Values only raise doubts: see `doubts.py`."""

import re
from collections.abc import Iterable

import pandas as pd

from geo_larp.errors import Fault
from geo_larp.inputs.cells.text import SHAPEFILE_NAME_LENGTH, column_key
from geo_larp.inputs.streets import permission
from geo_larp.inputs.streets.cells import code_of, read_cells
from geo_larp.inputs.streets.classes import OTHER_KINDS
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
    "frc نوع_معبر نوع_راه نوع_خیابان رده رده_معبر کلاس type نوع category "
    "rd_class st_class fun_class func_cls f_class fcc functional_classification classification "
    "road_classification road_function road_hierarchy hierarchy road_category road_cat class_name "
    "class_desc carto_class route_type rd_type rw_type roadway_type way_type street_type st_type "
    "str_type segment_type seg_type feature_type feat_type ftype line_type link_type "
    "facility_type subtype kind نوع_مسیر نوع_گذر نوع_معابر نوع_جاده نوع_عارضه درجه_معبر درجه_راه "
    "کلاس_معبر طبقه_بندی سلسله_مراتب نقش_معبر عملکرد_معبر عملکرد درجه کاربری noe_mabar noe_rah "
    "noe_masir noe daraje darajeh",
    "status": "status road_status street_status st_status rd_status seg_status segment_status "
    "lifecycle life_cycle_status construction_status const_status build_status built_status "
    "operational_status existence stage وضعیت وضعیت_معبر وضعیت_اجرا وضعیت_احداث وضعیت_ساخت "
    "وضعیت_راه vaziat vaziyat",
    "speed": "speed avg_speed average_speed travel_speed سرعت سرعت_متوسط sorat kph kmh mph",
    "name": "name full_name street st_name street_name road_name نام نام_معبر نام_خیابان nam "
    "label names_primary",
    "from_level": "f_zlev f_elev from_zlev from_elev from_level f_level f_zlevel from_z_level "
    "from_elevation f_lvl zlev_from z_from from_z تراز_ابتدا",
    "to_level": "t_zlev t_elev to_zlev to_elev to_level t_level t_zlevel to_z_level "
    "to_elevation t_lvl zlev_to z_to to_z تراز_انتها",
    "osm_id": "osm_id osm_way_id way_id",
    "maxspeed": "maxspeed speed_limit speed_lim spd_limit posted_speed حداکثر_سرعت سرعت_مجاز",
    "maxwidth": "maxwidth width_limit",
    "maxheight": "maxheight height_limit clearance vertical_clearance حداکثر_ارتفاع ارتفاع_مجاز",
    "maxweight": "maxweight weight_limit load_limit حداکثر_وزن وزن_مجاز",
    "maxlength": "maxlength length_limit حداکثر_طول طول_مجاز",
    "maxaxleload": "maxaxleload axle_limit axle_load_limit",
    "z_level": "z_level zlev",
    "bridge": "bridge is_bridge پل",
    "tunnel": "tunnel is_tunnel تونل زیرگذر",
}
_UNIT_ENDINGS = {
    "width": ("m", "ft", "cm", "feet", "متر"),
    "length": ("m", "km", "ft", "mi", "feet", "متر"),
    "speed": ("kmh", "kph", "mph"),
    "maxspeed": ("kmh", "kph", "mph"),
    "maxheight": ("m", "ft", "cm"),
    "maxlength": ("m", "ft"),
    "maxaxleload": ("t", "kg", "lbs"),
    "maxweight": ("t", "kg", "lbs"),
}
ONEWAY_TAGS = tuple(
    f"oneway{mode}{when}"
    for mode in (*(f":{mode}" for mode in permission.MODES), "")
    for when in (":conditional", "")
)
"""From the most specific to the most general."""
_OSM_ONLY = (
    *(key for key in (*permission.KEYS, *ONEWAY_TAGS) if key not in _NAMES),
    *("area", "junction", "service", "layer", "est_width"),
    *("route", "duration", "foot", "bicycle", *OTHER_KINDS),
    *("construction", "proposed", "abandoned", "disused", "impassable", "smoothness"),
)
"""Columns that are known by OpenStreetMap's name alone."""
OSM_TAGS = frozenset(
    {"highway", "name", "oneway", "width", "maxwidth", "maxspeed", "maxheight", "maxweight"}
    | {"maxlength", "maxaxleload", "bridge", "tunnel", *_OSM_ONLY}
)
"""Every tag of a way that is read."""
_ADDRESS_ENDINGS = {"st", "ave", "av", "rd", "dr", "ln", "ct", "pl", "blvd", "ter", "cir", "pkwy"}
_CAD_COLUMNS = {"entity", "entityhandle", "entityhand", "subclasses", "linetype"}
_COST = r"(cost|minutes?|mins?|seconds|time|drivetime|traveltime|impedance|speed|length|meters)s?"


def columns_of(
    table: pd.DataFrame, chosen: StreetColumns, file: str
) -> tuple[dict[str, str], list[Fault]]:
    """As `find_columns`, but a column of address endings is not taken for the class."""
    found, faults = find_columns(table.columns, chosen, file)
    if chosen.class_ is None:
        found.pop("class", None)
        if classes := [name for name in class_columns(table) if name not in found.values()]:
            found["class"] = classes[0]
    return found, faults


def class_columns(table: pd.DataFrame) -> list[str]:
    """Each column that is named as a class is, the likeliest first."""
    names, free, found = _NAMES["class"].split(), list(table.columns), []
    if _CAD_COLUMNS.intersection(map(column_key, free)):
        names.append("layer")  # Of the drawing that the file was made from.
    while column := _first(free, names):
        free.remove(column)
        # Among "St" and "Ave", "Walk" and "Trail" are parts of addresses, on ordinary streets.
        if len(_ADDRESS_ENDINGS.intersection(read_cells(table[column].head(5000), code_of))) < 2:
            found.append(column)
    return found


def cost_columns(present: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of columns with a line's cost along it and against it, as routing programs have."""
    by_key = {column_key(column): column for column in present}
    patterns = [("ft{}", "tf{}"), ("{}ft", "{}tf"), ("ab{}", "ba{}"), ("{}", "reverse{}")]
    patterns += [("{}", "r{}"), ("{}", "rev{}"), ("{}", "{}rev"), ("{}", "{}reverse")]
    patterns += [("forward{}", "backward{}"), ("{}forward", "{}backward"), ("f{}", "t{}")]
    pairs = []
    for key, column in by_key.items():
        for along, against in patterns:
            if match := re.fullmatch(along.format(f"(?P<cost>{_COST})"), key):
                whole = against.format(match["cost"])
                cut = column_key(f"reverse_{match['cost']}"[:SHAPEFILE_NAME_LENGTH])
                twin = by_key.get(whole) or (against == "reverse{}" and by_key.get(cut))
                pairs += [(column, twin)] if twin else []
    return pairs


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
    for role, names in (_NAMES | {tag: tag for tag in _OSM_ONLY}).items():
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
