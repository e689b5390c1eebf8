"""Streets and legs are stored compactly, and come back as they were."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.report.drawing.legs import Legs
from geo_larp.report.drawing.lines import EXCLUDED, EXPRESSWAY, MINOR, Backdrop
from geo_larp.report.facts.run import service_legs
from geo_larp.report.markup import pack
from geo_larp.report.page.data import page_data

corners = st.tuples(st.integers(-2, 1), st.integers(-1, 1))
walks = st.lists(st.lists(corners, min_size=2, max_size=8), min_size=1, max_size=6)


@given(walks)
def test_legs_that_share_streets_come_back_vertex_for_vertex(walks):
    paths = [np.array(walk) * 0.0012345 for walk in walks]
    pairs = [(0, number) for number in range(len(paths))]
    legs = Legs.of(pairs, paths, digits=7)
    for pair, path, at_once in zip(pairs, paths, legs.paths(pairs[::-1])[::-1], strict=True):
        assert legs.path(pair) == pytest.approx(path, abs=1e-7)
        assert at_once == pytest.approx(path, abs=1e-7)
    steps = {(*walk[i], *walk[i + 1]) for walk in walks for i in range(len(walk) - 1)}
    assert sum(legs.stretches.counts) - len(legs.stretches.counts) == len(steps), "each once"


def test_the_page_holds_each_shared_route_once_and_one_map_only_its_own(run):
    everything = page_data(run, run.result.plans, {})
    assert len(everything["routes"]) < sum(len(plan.routes) for plan in run.result.plans)
    assert len(page_data(run, [run.plan("P01")], {})["legs"]) < len(everything["legs"])


def test_a_leg_between_stops_of_no_required_arc_is_deadheading(run):
    route = next(route for route in run.cheapest.routes if len(route.stops) > 1)

    def legs_in(arc):
        stops = tuple(stop.model_copy(update={"arc": arc}) for stop in route.stops)
        return sum(service_legs(route.model_copy(update={"stops": stops})))

    assert (legs_in("A001"), legs_in("")) == (len(route.stops) - 1, 0)


def backdrop_of(streets):
    ends = np.cumsum(counts := shapely.get_num_coordinates(streets.geometry.to_numpy()))
    return Backdrop.of(streets, shapely.get_coordinates(streets.geometry), ends - counts, ends - 1)


def test_each_street_keeps_its_own_name_and_bends_even_if_it_is_a_speck_or_a_ring():
    ways = {
        "bent": [(1, 1), (1.5, 1), (2, 1), (2, 2)],
        "ring": [(3, 3), (3, 3 + 1e-7), (3 + 1e-7, 3), (3, 3)],
        "speck": [(0, 0), (0, 0)],
        "straight": [(5, -1), (6, -1)],
    }
    lines = [shapely.LineString(way) for way in ways.values()]
    backdrop = backdrop_of(gpd.GeoDataFrame({"name": list(ways)}, geometry=lines))
    drawn = {
        backdrop.names[name]: set(map(tuple, backdrop.lines.line(at).tolist()))
        for at, name in enumerate(backdrop.named)
    }
    bends = {"bent": {(1, 1), (2, 1), (2, 2)}, "ring": {(3, 3)}}
    assert drawn == {name: set(way) for name, way in ways.items()} | bends


def test_streets_pack_into_a_twentieth_of_their_geojson():
    rng = np.random.default_rng(1)
    starts = rng.uniform(0, 0.03, (2000, 1, 2)) + np.array([51.4, 35.7])
    lines = shapely.linestrings(starts + rng.normal(0, 2e-4, (2000, 5, 2)).cumsum(axis=1))
    streets = gpd.GeoDataFrame({"class": ["residential"] * 2000}, geometry=lines, crs=4326)
    backdrop = backdrop_of(streets)
    assert len(pack(backdrop.model_dump())) < len(streets.to_json()) / 20
    drawn = shapely.MultiLineString([backdrop.lines.line(i) for i in range(len(lines))])
    ends = shapely.get_point(lines[::40], -1)
    assert shapely.distance(ends, drawn).max() < 1e-5


def test_streets_with_classes_of_their_own_are_ranked_by_speed():
    streets = gpd.GeoDataFrame(
        {
            "class": ["آزادراه", "کوچه", "کوچه", "کوچه"],
            "speed_kmh": [80, 20, 20, 20],
            "status": ["permitted", "permitted", "narrow", "excluded"],
        },
        geometry=[shapely.LineString([(i, 0), (i, 1)]) for i in range(4)],
    )
    assert backdrop_of(streets).ranks == [EXPRESSWAY, MINOR, MINOR, EXCLUDED]
