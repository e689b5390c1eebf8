"""A small invented table of branches, and ways to save and read it."""

import csv
import io
import re
import tomllib

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from geo_larp.errors import InputError
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.scenario.settings import BranchSettings, PeriodSettings, ShiftSettings, SiteSettings

PERIODS = (PeriodSettings(name="ordinary"), PeriodSettings(name="payday"))
SHIFT = ShiftSettings(start="06:30", end="15:30")
HEADER = ["id", "name", "lon", "lat", "deliver", "collect", "deliver_payday"]
HEADER += ["earliest", "latest", "service_min"]
# Every letter of these names is in Windows-1256.
ROWS = [
    ["007", "شعبه گلستان", 51.39498, 35.71464, 11.8, 4.4, 15.7, "07:30", "09:00", 10],
    ["012", "باجه پامچال", 51.40306, 35.68686, 1234.5, 0, 2500, "08:00", "13:30", 6],
    ["130", "شعبه ژاله", 51.43232, 35.72452, 0, 7.25, 0, "12:00", "14:00", 8],
]
EXPECTED = {
    "id": ["007", "012", "130"],
    "name": [row[1] for row in ROWS],
    "lon": [51.39498, 51.40306, 51.43232],
    "lat": [35.71464, 35.68686, 35.72452],
    "deliver": [11.8, 1234.5, 0],
    "collect": [4.4, 0, 7.25],
    "deliver_payday": [15.7, 2500, 0],
    "earliest": [450, 480, 720],
    "latest": [540, 810, 840],
    "service_min": [10, 6, 8],
}
PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


def table(*, drop=(), rename=None, **columns):
    """The rows, header first, with columns replaced, added, dropped or renamed."""
    changed = pd.DataFrame(ROWS, columns=HEADER, dtype=object).drop(columns=list(drop))
    for name, values in columns.items():
        changed[name] = pd.Series(values, dtype=object)
    changed = changed.rename(columns=rename or {})
    return [list(changed.columns), *changed.to_numpy().tolist()]


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def save_text(folder, rows, separator=",", encoding="utf-8", name="table.csv"):
    text = rows if isinstance(rows, str) else as_text(rows, separator)
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def save_workbook(folder, rows, edit=None):
    """`edit` may change the worksheet before it is saved."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book.active)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def layer(**changes):
    header, *rows = table(**changes)
    frame = pd.DataFrame(rows, columns=header)
    points = gpd.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    return gpd.GeoDataFrame(frame, geometry=points, crs=4326)


def branches(source, *, shift=SHIFT, periods=PERIODS, **settings):
    frame = source if isinstance(source, pd.DataFrame) else None
    path = source if frame is None else "unused"
    return read_branches(BranchSettings(path=path, **settings), periods, shift, frame=frame)


def sites(source, *, shift=SHIFT, periods=PERIODS, **settings):
    frame = source if isinstance(source, pd.DataFrame) else None
    path = source if frame is None else "unused"
    return read_sites(SiteSettings(path=path, **settings), periods, shift, frame=frame)


def assert_clean(places):
    """The places hold exactly what the clean table says."""
    for name, values in EXPECTED.items():
        expected = values if isinstance(values[0], str) else pytest.approx(values, abs=1e-6)
        assert places.table[name].to_list() == expected, name


def refusal(source, read=branches, **settings):
    """The text of the error with which a table is refused."""
    with pytest.raises(InputError) as caught:
        read(source, **settings)
    return str(caught.value)


def warnings(places):
    return "\n".join(map(str, places.warnings))


def offered(said, *keys):
    """The settings that a message offers for these keys, as a user would copy them."""
    lines = [re.search(rf'\b{key} = (\[.*?\]|".*?")', said)[0] for key in keys]
    return tomllib.loads("\n".join(lines))
