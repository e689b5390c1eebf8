"""Both languages say everything, and Persian is written properly in pictures."""

import re
from importlib import resources
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from geo_larp.report.drawing.marks import COLOURS, site_marks
from geo_larp.report.drawing.records import SitePlace
from geo_larp.report.facts.run import Run
from geo_larp.report.figures.charts import figure
from geo_larp.report.words import Words, phrases


@pytest.mark.parametrize("part", ["page", "exports", "assumptions", "day"])
def test_persian_has_every_phrase_with_the_same_gaps(part):
    english = {key: text for key, text in phrases("en", part).items() if not key.endswith("_one")}
    persian = phrases("fa", part)
    assert set(persian) == set(english)
    for key, text in english.items():
        assert set(re.findall(r"{\w+}", text)) == set(re.findall(r"{\w+}", persian[key])), key


def test_a_phrase_has_one_home():
    assert set(phrases("en", "page")) & set(phrases("en", "exports")) == set()


def test_every_phrase_that_the_page_names_exists():
    files = (resources.files("geo_larp.report.page") / "assets" / "review").iterdir()
    code = "".join(file.read_text(encoding="utf-8") for file in files if file.is_file())
    named = set(re.findall(r'(?:say\(|headed\(|data-(?:say|label|hint)=|hint: )"(\w+)"', code))
    assert len(named) > 80
    assert named <= set(phrases("en", "page"))


def test_numbers_and_plurals():
    assert [Words("en")("n_centres", n=n) for n in (1, 4)] == ["1 centre", "4 centres"]
    assert [Words("en").number(n) for n in (7.0, 7.26, 1234.5678)] == ["7", "7.3", "1,235"]
    assert Words("fa")("n_km", n=12.5) == "۱۲٫۵ کیلومتر"


def test_persian_letters_are_joined_and_run_right_to_left_in_pictures(run, tmp_path):
    persian = Run(run.result, run.drawing.model_copy(update={"language": "fa"}))
    with figure(persian, tmp_path / "a.png", "", "", height=1.5) as axes:
        joined, apart = (axes.text(0, 0, glue.join("ببببب")) for glue in ("", "\u200c"))
        assert joined.get_window_extent().width < 0.7 * apart.get_window_extent().width
        joined.remove()
        apart.remove()
        # The tall alef comes first, so it must stand at the right of the flat stroke.
        axes.set_axis_off()
        axes.text(0.5, 0.2, "اــــــ", size=40, color="red")
    with Image.open(tmp_path / "a.png") as picture:
        rows, columns = np.nonzero(np.asarray(picture)[..., 1] < 100)
    assert columns[rows.argmin()] > (columns.min() + columns.max()) / 2


@pytest.mark.parametrize("count", [3, 14, 32])
def test_each_site_has_its_own_mark_and_the_busiest_their_own_colours(count):
    sites = [
        SitePlace(id=f"S{i}", name="", lon=i % 5, lat=i // 5, status="candidate", cost=0)
        for i in range(count)
    ]
    busy = [site.id for site in sites[-len(COLOURS) :]]
    marks = site_marks(sites, [SimpleNamespace(sites=busy)])
    assert len(set(marks.values())) == count
    assert len({marks[site].colour for site in busy}) == len(busy)


@pytest.mark.parametrize(
    ("typed", "english", "persian"),
    [
        ("Million IRR", "Load (Million IRR)", "Load (میلیون ریال)"),
        ("ميليارد تومان", "Load (billion tomans)", "Load (ميليارد تومان)"),
        ("million yen", "Load (million yen)", "Load (\u2068million yen\u2069)"),
        (" ", "Load", "Load"),
    ],
)
def test_a_unit_is_translated_whole_or_left_as_typed(typed, english, persian):
    assert [Words(name).headed("Load", typed) for name in ("en", "fa")] == [english, persian]


def test_a_vehicles_number_stays_after_its_persian_type():
    ids = [Words("en").vehicle_id(one) for one in ("S1-van-2", "S1-ون-2", "الف-ون-2")]
    assert ids == ["S1-van-2", "\u2068S1-ون\u200e-2\u2069", "\u2068الف-ون-2\u2069"]
