"""What a driver is handed: a page with the way to each stop, and a GPX file."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geo_larp
from geo_larp.commands.run.save import save
from geo_larp.errors import OutputError
from geo_larp.report.drawing.legs import Street
from geo_larp.report.duty_pages.directions import steps_of, with_street_names
from geo_larp.report.duty_pages.trips import Tracer
from geo_larp.report.duty_pages.write import duty_links
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.export import export_duty_pages
from tests.report.test_foreign_text import renamed
from tests.support.browser import browser, open_page  # noqa: F401
from tests.support.report_town import AVENUE, HOSTILE, MARKUP, at
from tests.support.ruled_town import CONTACT

GPX = {"": "http://www.topografix.com/GPX/1/1"}


class ShownText(HTMLParser):
    UNREAD = ("svg", "head", "script")

    def __init__(self, language):
        super().__init__()
        self.language, self.words, self.hidden = language, [], [False]

    def handle_starttag(self, tag, attributes):
        if tag in ("span", "div", *self.UNREAD):
            foreign = dict(attributes).get("lang", self.language) != self.language
            self.hidden.append(self.hidden[-1] or tag in self.UNREAD or foreign)

    def handle_endtag(self, tag):
        if tag in ("span", "div", *self.UNREAD):
            self.hidden.pop()

    def handle_data(self, data):
        self.words += [] if self.hidden[-1] else data.split()


def shown_in(path, language):
    """A page's text, less its maps."""
    parser = ShownText(language)
    parser.feed(path.read_text(encoding="utf-8"))
    return " ".join(parser.words)


def english(path):
    return shown_in(path, "en")


@pytest.fixture(scope="module")
def pages(ruled, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    export_duty_pages(ruled.run, ruled.run.plan("P02"), folder)
    return folder


def page_with(pages, text):
    (page,) = (page for page in pages.glob("ordinary-*.html") if text in english(page))
    return page


def told(corners, names, heading=None):
    """The steps along corners in metres east and north. A name is a letter, or a space for none."""
    line = np.array(corners, dtype=float) * (1, -1)
    streets = [Street(name.strip()) for name in names]
    steps, _ = steps_of(line, np.array([streets.index(one) for one in streets]), streets, heading)
    return [(" ".join(step.turns), step.street.name, round(step.metres)) for step in steps]


@pytest.mark.parametrize(
    ("end", "turn"),
    [
        ((0, 200), "straight"),
        ((60, 180), "bear_right"),
        ((-60, 180), "bear_left"),
        ((100, 100), "right"),
        ((-100, 100), "left"),
        ((0, 0), "u_turn"),
    ],
)
def test_the_turn_into_each_street(end, turn):
    assert told([(0, 0), (0, 100), end], "AB") == [("start", "A", 100), (turn, "B", 100)]


def test_one_street_is_one_step_unless_the_driver_must_turn_on_it():
    assert told([(0, 0), (0, 100), (0, 110), (20, 200)], "A A") == [("start", "A", 202)]
    assert [turn for turn, *_ in told([(0, 0), (0, 100), (90, 100)], "AA")] == ["start", "right"]
    gap_in_a_dual_carriageway = [(0, 0), (0, 100), (-20, 100), (-20, 0)]
    assert told(gap_in_a_dual_carriageway, "A A") == [("start", "A", 120), ("u_turn", "A", 100)]


def test_the_last_step_is_the_stops_own_street_however_short():
    assert told([(0, 0), (0, 100), (5, 100)], "AB") == [("start", "A", 100), ("right", "B", 5)]


def test_short_pieces_get_no_line_of_their_own_and_no_turn_is_lost():
    a_square_on_the_way = [(0, 0), (0, 200), (0, 290), (0, 500)]
    assert told(a_square_on_the_way, "ABA") == [("start", "A", 500)]
    a_jog = [(0, 0), (0, 200), (-30, 200), (-30, 400)]
    assert told(a_jog, "ABC") == [("start", "A", 200), ("left right", "C", 230)]
    a_change_of_name = [(0, 0), (0, 200), (-30, 200), (-300, 200)]
    assert told(a_change_of_name, "ABC") == [("start", "A", 200), ("left", "C", 300)]
    stairs = [(0, 0), (0, 200), (30, 200), (30, 230), (60, 230), (60, 260), (300, 260)]
    assert [turns for turns, *_ in told(stairs, "ABCDEF")[1:]] == ["right left right", "left right"]


def changed(run, **drawing):
    return Run(run.result, run.drawing.model_copy(update=drawing))


def test_a_stop_on_a_junction_names_the_street_driven_and_the_corner(ruled, tmp_path):
    points = ruled.run.drawing.points
    first = points.branches[0].model_copy(update={"street": "Mint Lane"})
    moved = type(points)(branches=(first, *points.branches[1:]), sites=points.sites)
    export_duty_pages(changed(ruled.run, points=moved), ruled.run.plan("P02"), tmp_path)
    text = english(page_with(tmp_path, "Place A"))
    assert f"Street : {AVENUE} at the corner of Mint Lane" in text


def test_every_amount_has_its_unit(ruled, tmp_path):
    export_duty_pages(changed(ruled.run, amount_unit="bags"), ruled.run.plan("P02"), tmp_path)
    text = english(page_with(tmp_path, "Place A"))
    for words in ("capacity 120 bags", "On board 60 bags", "0 amounts in bags", "Hand in 0 bags"):
        assert words in text
    assert "Deliver (bags) Collect (bags)" in english(tmp_path / "index.html")


def test_a_leg_begins_with_the_turn_from_the_way_in():
    west = [(0, 0), (-100, 0)]
    assert [told(west, "A", heading)[0][0] for heading in (0, 180, -180, 540, 90)] == [
        *("u_turn", "straight", "straight", "straight", "right")
    ]
    assert told([(5, 5), (5, 5)], "A") == []


def test_each_step_names_the_street_that_the_route_is_on(run):
    tracer, seen = Tracer(run.drawing), set()
    for route in run.cheapest.routes:
        for leg in tracer.trip(route, "").legs:
            assert sum(map(leg.metres, leg.steps)) == pytest.approx(1000 * leg.km)
            for step in leg.steps:
                middle = (step.start_m + step.end_m) / 2
                place = [np.interp(middle, leg.along, leg.track[:, axis]) for axis in (0, 1)]
                kind, number = step.street.name.replace(AVENUE, "Row 2").split()
                axis = 1 if kind == "Row" else 0
                assert place[axis] == pytest.approx(at(int(number), int(number))[axis], abs=1e-6)
                seen.add(step.street.name)
    assert len(seen) > 10


def test_a_folder_without_names_takes_those_of_its_base_map(run):
    legs = run.drawing.legs
    bare = type(legs)(pairs=legs.pairs, chains=legs.chains, stretches=legs.stretches)
    found = with_street_names(bare, run.drawing.streets)
    for pair in legs.pairs:
        names = [[one.streets[i].name for i in one.streets_of(pair)] for one in (legs, found)]
        assert names[0] == names[1]


def test_a_page_has_the_stop_as_typed_and_the_streets_in_order(pages):
    text = english(page_with(pages, "Place A"))
    assert "Confidential" in text
    assert f"• {AVENUE} 360 m 1 Place A A {CONTACT['address']} Street : {AVENUE}" in text
    assert f"35.70820, 51.40200 Phone : {CONTACT['phone']} {CONTACT['note']}" in text
    assert "Deliver 60 Collect 0 On board 0" in text
    assert f"↶ {AVENUE} 360 m ⌂ Old Mint" in text


def test_a_required_street_is_entered_at_the_end_served(pages):
    text = english(page_with(pages, "Place L"))
    assert "35.71600, 51.41600 Serve this street from here, for 720 m : ↑ Row 4 720 m" in text


def test_the_list_leads_to_every_duty_and_names_what_no_vehicle_visits(pages, ruled):
    linked = set(re.findall(r'href="([^":]+)"', (pages / "index.html").read_text("utf-8")))
    assert linked == {path.name for path in pages.iterdir()} - {"index.html", "checksums.json"}
    assert len(linked) == 2 * len(duties_of(ruled.run.plan("P02")))
    assert "Fee a visit (IRR) F Place F Row 6 2 0 7" in english(pages / "index.html")


def test_gpx_has_the_elements_of_its_schema_in_their_order(working_day, tmp_path):
    run = working_day.run
    export_duty_pages(run, run.plan("P02"), tmp_path)
    root = ElementTree.parse(tmp_path / "ordinary-S2-_van-01.gpx").getroot()
    assert (root.tag, root.get("version")) == (f"{{{GPX['']}}}gpx", "1.1")
    tags = [child.tag.partition("}")[2] for child in root]
    assert tags == ["metadata", *["wpt"] * 6, *["rte"] * 3, *["trk"] * 3]
    assert "Confidential" in root.findtext("metadata/desc", namespaces=GPX)
    names = [one.text for one in root.findall("wpt/name", GPX)]
    assert names[1:4] == ["1.1 B04 {%", "1.2 B05 =1+1", f"2.1 B06 {MARKUP}"]
    assert gpd.read_file(tmp_path / "ordinary-S2-_van-01.gpx", layer="waypoints").geometry[
        1
    ].coords[0] == pytest.approx(at(4.3, 5.05))
    tracks = gpd.read_file(tmp_path / "ordinary-S2-_van-01.gpx", layer="tracks")
    driven = geo_larp.Result(run).plan("P02").routes.query("period == 'ordinary' and duty == 2")
    assert tracks["name"].tolist() == driven["label"].tolist()
    for track, route in zip(tracks.geometry, driven.geometry, strict=True):
        assert shapely.hausdorff_distance(track, route) < 2e-5
        assert track.length == pytest.approx(route.length, rel=1e-3)


def test_odd_names_give_sound_files_of_their_own(run, tmp_path):
    odd = renamed(run, payday="../A/b", ordinary="..\\a:B", Bazaar="Ba\x0bzaar\uffff ]]>")
    list_file, *files = export_duty_pages(odd, odd.cheapest, tmp_path / "d")
    assert len({file.name.casefold() for file in files}) == 8
    assert {list_file, *files} == set((tmp_path / "d").glob("*.[hg]*"))
    texts = [text for file in files[1::2] for text in ElementTree.parse(file).getroot().itertext()]
    assert "4 B08 Ba zaar  ]]>" in texts
    assert {link.rpartition("/")[2] for link in duty_links(odd.cheapest).values()} == {
        file.name for file in files[::2]
    }


def test_pages_replace_earlier_ones_and_never_another_page(run, copy, tmp_path):
    own = tmp_path / "own"
    export_duty_pages(run, run.plan("P03"), own)
    (own / "notes-1.html").touch()
    written = export_duty_pages(run, run.plan("P01"), own)
    assert set(own.iterdir()) == {*written, own / "notes-1.html", own / "checksums.json"}
    with pytest.raises(OutputError, match="no earlier list of duties"):
        export_duty_pages(run, run.cheapest, copy)


def test_a_run_starts_with_the_recommended_plan_and_keeps_no_stale_pages(run, copy):
    save(Run(run.result.model_copy(update={"recommended": "P02"}), run.drawing), copy)
    styles = gpd.read_file(copy / "plans.gpkg", layer="layer_styles").set_index("f_table_name")
    ticked = ElementTree.fromstring(styles["styleQML"]["routes"]).findall(
        "renderer-v2/rules/rule[@checkstate='1']"
    )
    assert [rule.get("label") for rule in ticked] == ["P02 (recommended) · ordinary"]
    assert [path.name for path in (copy / "duties").iterdir()] == ["P02"]
    assert (copy / "maps" / "P02.html").is_file()
    assert len(list(copy.glob("earlier/*/duties/P01/*.gpx"))) == 4


def test_a_result_of_the_first_release_gets_pages(first_release, tmp_path):
    _, page, *_ = export_duty_pages(first_release, first_release.cheapest, tmp_path)
    assert "<li>" in page.read_text("utf-8")
    assert first_release.cheapest.routes[0].stops[0].branch in english(page)


def test_a_page_shows_one_language_at_a_time_and_fits_a_phone(folder, open_page):  # noqa: F811
    listing = open_page(folder / "duties" / "P01" / "index.html")
    listing.set_viewport_size({"width": 340, "height": 700})
    assert listing.evaluate("document.documentElement.scrollWidth") <= 340
    listing.click("#language")
    assert listing.evaluate("document.documentElement.scrollWidth") <= 340
    assert (
        listing.locator("a.page").first.get_attribute("href").endswith("payday-S1-_van-01.html#fa")
    )
    page = open_page(folder / "duties" / "P01" / "payday-S1-_van-01.html")
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#language")
    assert page.evaluate("document.documentElement.dir") == "rtl"
    assert page.title().startswith("خودروی")
    text = page.inner_text("body")
    assert "محرمانه" in text
    assert "Confidential" not in text
    assert all(name in text for name in (*HOSTILE[:3], AVENUE))
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.click("#language")
    assert page.inner_text("h1").startswith("Vehicle S1-+van-1")
