"""A way in for any bytes to each parser, with sound examples from which to start.

A parser may give a value or raise a `GeoLarpError`. Anything else is a finding, and so is a value
that breaks what the parser promises.
"""

import gzip
import io
import json
import math
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xlsxwriter
import xlwt

from geo_larp.commands.run.plan_file import read_plans
from geo_larp.common.spans import joined
from geo_larp.errors import GeoLarpError
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.coordinates import is_link, parse_degrees, parse_link, parse_pair
from geo_larp.inputs.cells.numbers import split_title, strip_unit
from geo_larp.inputs.cells.opening_hours import ends_of, rules_of
from geo_larp.inputs.cells.times import RangeError, clock_cell, moment_of
from geo_larp.inputs.cells.week import week_of
from geo_larp.inputs.streets import cells, classes, conditions, overture, permission
from geo_larp.inputs.tables.branch_rules import match_rules
from geo_larp.inputs.tables.routes import read_route_table
from geo_larp.inputs.tables.time_columns import bare_number
from geo_larp.report.folder.stored import load_run
from geo_larp.report.gis.layers import plan_layers
from geo_larp.report.page.data import page_data
from geo_larp.report.workbook.csv_tables import write_pareto_table
from geo_larp.scenario.load import load_scenario, make_scenario, stated_values
from geo_larp.scenario.settings import ShiftSettings
from tests.support.tables import SHIFT, as_text, branches, sites, table

RELEASED = Path(__file__).resolve().parents[1] / "release" / "format1"
_SPACED = """
    0 00 1 -1 24 60 99 1e308 1e-320 1e999 nan inf -inf true null 9999999999999999999999
    ۰ ۷ ٫ ٬ ، ؛ ² ½ ٣ 𝟗 \u200f \u200c \ufeff \0 " ' ` , ; : . / - + _ = @ # & ? % \\ ~ |
    ( ) [ ] { } < > [] {} "" [[ ]] ° ′ ″ N S e w d m s h am pm Z UTC +03:30 to and تا و از
    ظهر شب صبح دقیقه ریال million 2026-03-02 24:00 47:59 mph ft km Mo-Fr off
    id lon lat x y wkt gps deliver closing window ready status fixed _payday POINT( EMPTY
    site vehicles fee phone route duty trip stop depart backwards E+09
"""
WORDS = [*_SPACED.split(), *" \r\n\t", "9" * 400, "9" * 5000, "[" * 1500]
"""Pieces that mean something to one parser or another."""
_NIGHT = ShiftSettings(start="21:00", end="29:00")
_RULES = {"site": ["۷", None, "s2"], "vehicles": ["small van, truck", "all", None]}
_RULES["fee"] = [12.5, None, "unlimited"]
_DETAILS = {"address": ["خیابان سرو، ۱۲", None, "a"], "note": ["درِ پشتی", "ask at the desk", None]}
_DETAILS["phone"] = ["02188776655", "2.19E+09", 2188776655]
_KNOWN = {"branch": ["007", "012"], "site": ["7", "S2"], "vehicle": ["truck", "small van"]}
_KNOWN["period"] = ["ordinary", "payday"]


class Target(NamedTuple):
    parse: Callable[[bytes, Path], object]
    """Takes the input, and a folder for files."""
    examples: Callable[[], list[str | bytes]]

    def run(self, data, folder):
        """Whether the input was accepted."""
        with suppress(GeoLarpError):
            self.parse(data, folder)
            return True
        return False

    def seeds(self):
        return [own if isinstance(own, bytes) else own.encode() for own in self.examples()]


def _text(data):
    return data.decode("utf-8", "ignore")


def _numbers(data, _):
    column = _text(data).split("\n")
    for cell in (*column, *strip_unit(column, "deliver")[0]):
        assert all(map(math.isfinite, numbers.readings(cell).values()))
        numbers.is_blank(cell), numbers.is_unlimited(cell), split_title(cell)


def _times(data, _):
    moment = moment_of(_text(data))
    assert moment is None or 0 <= moment.minutes <= 48 * 60


def _hours(data, _):
    with suppress(RangeError):
        rules = rules_of(_text(data))
        minutes = {end: clock_cell(end) or bare_number(end) or 0 for end in ends_of(rules)}
        for spans in week_of(rules, minutes, by_night=len(data) % 2).hours.values():
            assert spans == joined(spans)


def _coordinates(data, _):
    text = _text(data)
    found = [parse_degrees(text, "NS"), *(parse_pair(text, lon_first=False) or ())]
    assert all(value is None or math.isfinite(value) for value in found)


def _links(data, _):
    is_link(_text(data))
    assert all(map(math.isfinite, parse_link(_text(data)) or ()))


def _widths(data, _):
    for parse in (
        cells.parse_metres,
        cells.parse_kmh,
        cells.parse_tonnes,
        cells.parse_duration,
    ):
        value = parse(_text(data))
        assert math.isnan(value) or 0 < value < math.inf


def _conditions(data, _):
    text, traveller = _text(data), conditions.Traveller()
    conditions.parse_conditional(text, traveller)
    conditions.opening_hours(text)
    classes.meaning_of(text)
    permission.Permission({"access:conditional": text}, traveller).access()
    assert all(isinstance(value, str) for value in overture.access_tags(text).values())


def _restrictions():
    when = {"during": "Mo-Fr 07:00-09:00", "heading": "backward", "mode": ["car"]}
    height = {"dimension": "height", "comparison": "greater_than", "value": 2, "unit": "m"}
    return [
        "no @ (Mo-Fr 06:30-17:00, Sa 22:00-02:00; PH off); delivery @ (weight>3.5 AND wet)",
        "yes @ (2026 Jan 01-2026 Mar 15); 30 @ sunrise-sunset",
        json.dumps(
            [{"access_type": "denied", "when": own} for own in (when, {"vehicle": [height]})]
        ),
    ]


def _places(path, pick):
    """A number made from the input picks the reader, so that all are tried."""
    if pick % 4 == 0:
        crs = "EPSG:32639" if pick % 16 == 0 else None
        read = sites(path, crs=crs, ignore=["earliest", "latest"]).table
    else:
        asked = {"ready": "earliest"} if pick % 8 == 1 else {}
        places = branches(path, shift=_NIGHT if pick % 4 == 2 else SHIFT, columns=asked)
        read = match_rules(places, _KNOWN["site"], _KNOWN["vehicle"]).table
        assert set(read.get("site", ())) <= {"", *_KNOWN["site"]}
        assert (read.filter(regex="^fee") >= 0).all(axis=None)
        read = read.drop(columns=read.filter(regex="^fee").columns)
        assert (read["earliest"] <= read["latest"]).all()
        assert np.isfinite(read.select_dtypes("number")).all(axis=None)
    assert len(read) and read.notna().all(axis=None) and read["id"].is_unique


def _file(name):
    def parse(data, folder):
        (folder / name).write_bytes(data)
        _places(folder / name, len(data) + sum(data))

    return parse


def _text_tables():
    hours = ["07:30-09:00", "۸ تا ۱۳", "before 2 pm"]
    pairs = ["35.7, 51.4", "35°42'N 51°24'E", "geo:35.7,51.4"]
    shapes = ["POINT (51.4 35.7)", "MULTIPOINT (51 35)", "POLYGON ((51 35, 52 35, 52 36, 51 35))"]
    tables = [
        table(),
        table(**_RULES, **_DETAILS),
        table(drop=["lon", "lat", "earliest"], gps=pairs, working_hours=hours),
        table(
            drop=["lon", "lat"], wkt=shapes, status=["fixed", "", "بسته"], fixed=["yes", "", "0"]
        ),
        table(x=[536000] * 3, y=[3952000] * 3, closing=["2026-03-02 14:00+03:30"] * 3),
        [["Title"], *table(earliest=[730, 800, 1200], latest=[900, 1330, 1400]), ["Total", 1]],
    ]
    texts = [as_text(rows) for rows in tables]
    return [*texts, as_text(table(), ";").encode("utf-16"), texts[0].encode("cp1256")]


def _routes(data, folder):
    (folder / "today.csv").write_bytes(data)
    read = read_route_table(folder / "today.csv", _KNOWN, _NIGHT if len(data) % 2 else SHIFT)
    assert bool(read.routes) != bool(read.sites)
    for route in read.routes:
        assert route.facts["site"] in _KNOWN["site"] and route.facts["vehicle"] in _KNOWN["vehicle"]
        assert route.backwards <= set(route.stops.values()) <= set(_KNOWN["branch"])
        assert 0 <= route.facts.get("depart", 0) < math.inf


def _route_tables():
    return [
        "period,duty,trip,site,vehicle,stop,branch,depart,backwards\n"
        "payday,1,1,7,truck,1,007,07:30,yes\npayday,1,2,,,1,12.0,13:00,\nTotal,2\n",
        "مسیر;خودرو;کد شعبه;ساعت حرکت\n۱;truck;S2;730\n۱;;۷;\n۱;;S2;\n",
        "branch,site,name\n007,7,a\n012,s2,b\n",
    ]


def _parts_of_workbook():
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table(manager=[None] * 3, **_RULES, **_DETAILS)):
            sheet.write_row(number, 0, row)
        sheet.write("Q4", 2188776655, book.add_format({"num_format": r"000\-0000\-0000"}))
        sheet.write("H2", 0.3125, book.add_format({"num_format": "hh:mm"}))
        sheet.write_formula("E2", "=5.9*2", None, 11.8)
        sheet.merge_range("K2:K3", "merged")
    with zipfile.ZipFile(saved) as archive:
        names = [name for name in archive.namelist() if "theme" not in name and "doc" not in name]
        return [b"\f".join(name.encode() + b"\v" + archive.read(name) for name in names)]


def _workbook(data, folder):
    """The parts are packed here, since any change to a zip file fails its checksum."""
    parts = dict(part.partition(b"\v")[::2] for part in data.split(b"\f"))
    with zipfile.ZipFile(folder / "table.xlsx", "w") as archive:
        for name, content in {_text(key)[:99] or "_": own for key, own in parts.items()}.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    _places(folder / "table.xlsx", len(data) + sum(data))


def _old_workbook():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("branches")
    for number, row in enumerate(table()):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(saved)
    return [saved.getvalue()]


def _placemarks():
    point = "<Point><coordinates>51.4,35.7,0</coordinates></Point>"
    ring = "<LinearRing><coordinates>51,35 52,35 52,36 51,35</coordinates></LinearRing>"
    data = '<ExtendedData><Data name="deliver"><value>12</value></Data></ExtendedData>'
    html = "<description><![CDATA[<table><tr><td>deliver</td><td>3</td></tr>]]></description>"
    marks = [f"<name>سرو</name>{data}{point}", f"{html}{ring}"]
    folder = "<name>a</name>" + "".join(f"<Placemark>{mark}</Placemark>" for mark in marks)
    return [f'<?xml version="1.0" encoding="UTF-8"?><kml><Folder>{folder}</Folder></kml>']


def _scenario(data, folder):
    text, *changes = data.split(b"\f")
    (folder / "scenario.toml").write_bytes(text)
    scenario = load_scenario(folder / "scenario.toml", list(map(_text, changes)))
    with suppress(GeoLarpError):
        make_scenario(stated_values(scenario))


def _scenarios():
    text = (RELEASED / "scenario.toml").read_text(encoding="utf-8")
    changes = ["vehicles.0.count=5", 'periods.0.traffic={"07:00"=0.75}', "shift.start=7:00"]
    changes += ["sites.path=~/a.csv", "streets.zones.0.closed=true", "report.tiles=OpenTopoMap"]
    return [text, *(f"{text}\f{change}" for change in changes)]


def _stored():
    drawing = gzip.decompress((RELEASED / "result" / "drawing.json.gz").read_bytes())
    return [json.loads((RELEASED / "result" / "result.json").read_bytes()), json.loads(drawing)]


def _result_folder(data, folder):
    """Each line is a way to a value of the files, a byte for each step, then `=` and new JSON."""
    files = _stored()
    for line in _text(data).split("\n")[:8]:
        way, _, typed = line.partition("=")
        holder, key = [files], 0
        for step in way.encode()[:12]:
            if isinstance(holder[key], list | dict) and (inner := holder[key]):
                keys = list(inner) if isinstance(inner, dict) else range(len(inner))
                holder, key = inner, keys[step % len(keys)]
        try:
            holder[key] = json.loads(typed)
        except (ValueError, RecursionError):
            holder[key] = typed
    (folder / "result.json").write_text(json.dumps(files[0]))
    (folder / "drawing.json.gz").write_bytes(gzip.compress(json.dumps(files[1]).encode(), 1))
    read_plans(folder)
    run = load_run(folder)
    page_data(run, run.result.plans)
    plan_layers(run, run.result.plans[0])
    write_pareto_table(run, folder / "pareto.csv")


def _edits():
    values = ["-1", "[]", "1e308", '"x"', "null", "0"]
    return [
        f"{file}{key}0{key}10={values[n % 6]}"
        for file in "01"
        for n, key in enumerate("abcdefghijklmn")
    ]


TARGETS = {
    "numbers": Target(
        _numbers, lambda: ["1,234.5\n1.234,5", "۱٬۲۳۴٫۵\n1/500/000", "$12 M\n$1e3 M"]
    ),
    "times": Target(
        _times, lambda: ["7:30 p.m.", "۷ و نیم صبح", "2026-03-02T08:00:00+03:30", "2 Mar 2026 8h"]
    ),
    "hours": Target(
        _hours, lambda: ["8-2 pm", "از ۸ تا ۱۳:۳۰", "8:00-10:00, 13-14", "before 10:00"]
    ),
    "coordinates": Target(
        _coordinates, lambda: ["35°42'16.2\"N 51°24'E", "35 42 16.22", "lat: 35,7; lng: 51d24m19s"]
    ),
    "links": Target(
        _links,
        lambda: [
            "https://google.com/maps/place/A/@35.6,51.3,15z/data=!3d35.7!4d51.4?q=35.7%2C51.4",
            "https://openstreetmap.org/?mlat=35.7&mlon=51.4#map=15/35.6/51.3",
        ],
    ),
    "widths": Target(_widths, lambda: ["5'6\"", "3,5 m", "50 mph", "70|100", "۳٫۵", "['3', '4']"]),
    "conditions": Target(_conditions, _restrictions),
    "tables": Target(_file("table.csv"), _text_tables),
    "routes": Target(_routes, _route_tables),
    "xlsx": Target(_workbook, _parts_of_workbook),
    "xls": Target(_file("table.xls"), _old_workbook),
    "kml": Target(_file("table.kml"), _placemarks),
    "scenario": Target(_scenario, _scenarios),
    "results": Target(_result_folder, _edits),
}
