"""A dispatch on one street. See `tests.support.dispatch` for the adopted plan."""

import json
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import geo_larp
from geo_larp.cli import build_app
from geo_larp.commands.dispatch.dates import times_to_avoid
from tests.support.demo import tiny_demo
from tests.support.dispatch import KM, adopt, orders, street

SATURDAY, THURSDAY = "2027-01-02", "2027-01-07"
USUAL = {"W-van-2": ["BA", "DC"], "W-van-1": ["EF"], "X-van-1": ["G"]}


def trips(day):
    found = {}
    for route in day.plan.to_dict()["routes"]:
        found.setdefault(route["vehicle_id"], []).append(
            "".join(s["branch"] for s in route["stops"])
        )
    return found


def starts(day):
    return day.plan.stops.set_index("branch")["start_min"].to_dict()


def test_routes_that_hold_stay_less_their_cancelled_stops(steady, folder):
    day = geo_larp.dispatch(steady, folder, orders(A=5.9, D=None, F=0), SATURDAY)
    assert trips(day) == {"W-van-2": ["BA", "C"], "W-van-1": ["E"], "X-van-1": ["G"]}
    adopted = geo_larp.load_result(folder).recommended.stops.query("period == 'usual'")
    assert starts(day)["A"] == adopted.set_index("branch")["start_min"]["A"]
    assert day.changes[["branch", "kind"]].to_numpy().tolist() == [
        ["D", "cancelled"],
        ["F", "cancelled"],
    ]
    # Four vans are paid for, of which one is idle, and they drive 4 + 6 + 10 + 2 km.
    assert day.plan.cost_split["idle"] == 100
    assert day.plan.cost == pytest.approx(400 + 22, abs=0.1)
    assert day.plan.idle["vehicle_id"].tolist() == ["W-van-3"]
    assert geo_larp.load_result(day.files[0].parent).recommended.cost == day.plan.cost


def test_only_the_route_that_overflows_changes_and_it_keeps_its_vehicle(steady, folder):
    # B would fit beside C and D.
    day = geo_larp.dispatch(steady, folder, orders(A=9, B=2), SATURDAY, seed=1)
    found = trips(day)
    assert sorted(found.pop("W-van-2")) == ["A", "B", "DC"]
    assert found == {"W-van-1": ["EF"], "X-van-1": ["G"]}


def test_the_date_chooses_the_period_unless_one_is_named(steady, folder):
    assert trips(geo_larp.dispatch(steady, folder, orders(), THURSDAY))["W-van-2"] == ["CD", "B"]
    assert trips(geo_larp.dispatch(steady, folder, orders(), THURSDAY, period="usual")) == USUAL


def test_an_idle_vehicle_steps_in_and_a_centre_with_none_leaves_its_visits(tmp_path):
    case = street({"dispatch.vary_min": 0}, window=["08:00-09:10"] * 4 + ["08:00-08:20"] * 4)
    day = geo_larp.dispatch(
        case, adopt(case, tmp_path), orders(), SATURDAY, without=["w-van-1", "X-van-1"], seed=1
    )
    found = trips(day)
    assert (found.pop("W-van-2"), [*found], sorted(found["W-van-3"][0])) == (
        ["BA", "DC"],
        ["W-van-3"],
        ["E", "F"],
    )
    assert day.unmade.to_numpy().tolist() == [["G", "X", "no_vehicle"]]
    assert day.to_dict()["plans"][0]["unmade"] == ["G"]
    assert day.plan.idle.empty
    assert "Stepping in: W-van-3." in day.summary()


def test_routes_that_hold_are_opened_to_make_a_visit(tmp_path):
    case = street({"dispatch.vary_min": 0, "vehicles.max_trips": 2})
    small = orders(A=1, B=1, C=1, D=1, E=1, F=1)
    day = geo_larp.dispatch(
        case, adopt(case, tmp_path), small, SATURDAY, without=["W-van-3", "W-van-1"], seed=1
    )
    assert sorted("".join(trips(day)["W-van-2"])) == [*"ABCDEF"]


def test_each_unmade_visit_has_its_reason(tmp_path):
    case = street({"vehicles.max_trips": 2})
    table = orders(A=9, B=9, C=9, D=None, E=None)
    table["window"] = table["branch"].map({"F": "07:00-07:10"})
    out = ["W-van-1", "W-van-3"]
    day = geo_larp.dispatch(case, adopt(case, tmp_path), table, SATURDAY, without=out, seed=1)
    assert day.unmade.set_index("branch")["reason"].to_dict() == {
        "B": "vehicles_full",
        "F": "out_of_reach",
    }


def test_a_centre_holds_no_more_than_its_capacity(tmp_path):
    case = street(sites={"capacity": [26, 5]})
    day = geo_larp.dispatch(case, adopt(case, tmp_path), orders(A=6, B=6), SATURDAY, seed=1)
    assert day.unmade["reason"].tolist() == ["centre_full"]


def test_a_new_branch_gets_the_nearest_centre(steady, folder):
    day = geo_larp.dispatch(steady, folder, orders(H=2), SATURDAY, seed=1)
    assert sorted(trips(day)["X-van-1"]) == ["G", "H"]
    assert [line for line in day.summary() if "H" in line and line.endswith("gets X.")]


@pytest.mark.parametrize(("count", "unmade"), [(None, 0), (3, 1)])
def test_a_hired_vehicle_is_replaced_while_the_count_allows(tmp_path, count, unmade):
    counts = {"usual": count, "thursday": 4} if count else None
    case = street({"vehicles.idle_cost": 0, "vehicles.count": counts})
    day = geo_larp.dispatch(
        case, adopt(case, tmp_path), orders(), SATURDAY, without="X-van-1", seed=1
    )
    assert (len(day.unmade), trips(day).get("X-van-2")) == (unmade, None if unmade else ["G"])


def test_a_visit_with_a_fee_goes_to_the_carrier_and_is_not_unmade(tmp_path):
    case = street(fee=[None] * 6 + [30, None])
    day = geo_larp.dispatch(case, adopt(case, tmp_path), orders(), SATURDAY, without="X-van-1")
    assert (len(day.unmade), day.plan.left_out["branch"].tolist()) == (0, ["G"])
    assert day.plan.cost_split["fees"] == 30


def test_times_differ_from_the_last_two_dates_unless_the_window_leaves_no_room(tmp_path):
    case = street(window=["08:00-09:30"] * 6 + ["08:00-08:12"] * 2)
    folder, dates = adopt(case, tmp_path), ["2027-01-02", "2027-01-04", "2027-01-05", "2027-01-09"]
    days = [geo_larp.dispatch(case, folder, orders(), date, seed=1) for date in dates]
    for at, day in enumerate(days[1:], start=1):
        for before in days[max(at - 2, 0) : at]:
            near = [b for b, start in starts(day).items() if abs(start - starts(before)[b]) < 10]
            assert near == ["G"]
        assert day.unvaried[["branch", "reason"]].to_numpy().tolist() == [["G", "no_room"]]
        for route in day.plan.to_dict()["routes"]:
            stops = route["stops"]
            assert route["waiting_min"] <= 10.01
            assert all(480 <= stop["start_min"] <= 565.01 for stop in stops)
            for one, other in pairwise(stops):
                driving = 2 * abs(KM[one["branch"]] - KM[other["branch"]])
                assert other["start_min"] >= one["start_min"] + 6 + driving - 0.05
    assert days[-1].to_dict()["plans"][0]["day"]["earlier_dates"] == dates[1:3]


def test_times_cannot_be_worked_out_but_a_seed_repeats_them_and_each_version_is_kept(
    varying, folder
):
    seeds = (None, None, 5, 5)
    days = [geo_larp.dispatch(varying, folder, orders(), SATURDAY, seed=own) for own in seeds]
    assert starts(days[0]) != starts(days[1])
    assert starts(days[2]) == starts(days[3])
    assert all(trips(day) == USUAL for day in days)
    kept = (folder / "days" / SATURDAY / "earlier").glob("*/result.json")
    seeds = [json.loads(path.read_bytes())["seed"] for path in kept]
    assert sorted(seeds) == sorted(day.to_dict()["seed"] for day in days[:3])
    assert [own for own in (folder / "days").rglob("*") if own.stat().st_mode & 0o077] == []


def test_a_damaged_earlier_date_is_not_passed_over(varying, folder):
    (folder / "days/2027-01-01").mkdir(parents=True)
    (folder / "days/2027-01-01/result.json").write_text("{")
    with pytest.raises(
        geo_larp.InputError, match=r"days/2027-01-01/result.json.* Dispatch 2027-01-01 again"
    ):
        geo_larp.dispatch(varying, folder, orders(), SATURDAY)


def test_the_outputs_have_the_date_in_the_orders_calendar_and_keep_text_as_text(tmp_path):
    case = street({"report.language": "fa"}, name=["=1+1", "<script>x</script>", *"cdefgh"])
    table = orders(A=None, B=None).assign(date="۱۴۰۵/۱۰/۱۲")
    page, duties, workbook, *_ = geo_larp.dispatch(
        case, adopt(case, tmp_path), table, SATURDAY
    ).files
    crews = [*duties.parent.glob("*-0?.html")]
    assert len(crews) == len([*duties.parent.glob("*.gpx")]) == 3
    for text in (own.read_text("utf-8") for own in (page, duties, *crews)):
        assert "Routes of Saturday 1405/10/12" in text and "شنبه ۱۴۰۵/۱۰/۱۲" in text
    assert "&lt;script&gt;x" in page.read_text("utf-8") and "<script>x" not in page.read_text(
        "utf-8"
    )
    cells = [cell for row in openpyxl.load_workbook(workbook).worksheets[0] for cell in row]
    assert "۱۴۰۵/۱۰/۱۲" in cells[0].value
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_a_day_with_no_vehicle_at_all_is_written(varying, folder):
    out = ["W-van-2", "W-van-3", "W-van-1", "X-van-1"]
    day = geo_larp.dispatch(varying, folder, orders(), SATURDAY, without=out)
    assert (day.unmade["branch"].tolist(), trips(day)) == ([*"ABCDEFG"], {})
    assert "7 visits cannot be made." in day._repr_html_()


def test_no_output_replaces_the_orders(varying, folder):
    day = geo_larp.dispatch(varying, folder, orders(), SATURDAY)
    orders().to_excel(day.files[2], index=False)
    with pytest.raises(geo_larp.OutputError, match="would replace"):
        geo_larp.dispatch(varying, folder, day.files[2], SATURDAY)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"without": ["W-van-9"]}, 'no vehicle "W-van-9"'),
        ({"period": "payday"}, 'no period "payday"'),
        ({"date": "03/04/2027"}, "could be two"),
    ],
)
def test_a_request_that_fits_nothing_is_refused(varying, folder, options, message):
    with pytest.raises(geo_larp.InputError, match=message):
        geo_larp.dispatch(varying, folder, orders(), **{"date": SATURDAY} | options)
    assert not list(folder.glob("days/*/*"))


def test_some_stops_with_room_also_avoid_the_date_before(varying):
    day, random = varying._inner.problem, np.random.default_rng(0)
    earlier, older = {"A": [490, 510], "B": [490, 510]}, {"A": [530], "C": [530]}
    drawn = [times_to_avoid(day, earlier, older, 10, random) for _ in range(30)]
    assert {tuple(own[0]) for own in drawn} == {(490, 510), (490, 510, 530)}
    assert {(*own,) for own in drawn} == {(0, 1)}
    # An hour from each leaves too little of the window.
    assert all(
        times_to_avoid(day, {"A": [540]}, {"A": [660]}, 60, random) == {0: [540]} for _ in range(30)
    )


def test_the_command_exits_with_1_for_an_unmade_visit_and_a_new_run_keeps_the_days(tmp_path):
    scenario, out = str(tiny_demo(tmp_path / "city")), tmp_path / "out"
    loaded = geo_larp.load_scenario(scenario, ["search.iterations=300"])
    result = geo_larp.run(loaded, out)
    stop = result.recommended.stops.iloc[0]
    (tmp_path / "orders.csv").write_text(f"branch,deliver\n{stop['branch']},1\n")
    command = ["dispatch", scenario, str(out), str(tmp_path / "orders.csv"), "--iterations", "300"]
    first = CliRunner().invoke(build_app(), [*command, "--date", "1405/10/12"])
    result.save(out)
    gone = [f"--without={own}" for own in set(result.recommended.duties["vehicle_id"])]
    second = CliRunner().invoke(build_app(), [*command, "--date", "1405/10/13", *gone])
    assert (first.exit_code, second.exit_code) == (0, 1)
    assert f"Not made: {stop['branch']}" in second.output
    (plan,) = json.loads((out / "days/2027-01-03/result.json").read_bytes())["plans"]
    assert (plan["unmade"], plan["day"]["earlier_dates"]) == ([stop["branch"]], [SATURDAY])
