"""The words by which cities name their classes of line, and what OpenStreetMap calls each.

The Persian words are model-translated.
"""

import re
from functools import lru_cache

from geo_larp.inputs.streets.cells import code_of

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
        "cycle cycleway cycling cyclepath bike bikeway bikepath bicycle greenway دوچرخه دوچرخه_رو",
    ),
    ("steps", "step stair stairway staircase پله پلکان راه_پله"),
    (
        "footway",
        "foot footway footpath footbridge pedestrian sidewalk walk walkway walking crosswalk "
        "boardwalk promenade non_motorized non_motorised پیاده پیاده_رو پیاده_راه عابر",
    ),
    ("path", "path pathway trail bridle bridleway hiking مالرو کوره_راه"),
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
        "خیابان جاده معبر میدان فلکه پل تونل زیرگذر روگذر دوربرگردان کندرو سواره سواره_رو",
    ),
)
_SQUEEZED = [
    (name, frozenset(code_of(word).replace("_", "") for word in words.split()))
    for name, words in _WORDS
]
# What follows these is beside the line or under it: "local street with cycle lane".
_ASIDE = re.compile(r"_(with|without|over|under|along|and|no|با|بدون|دارای|کنار|حاشیه|روی)_.*")
_LONGEST_PHRASE = 4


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
