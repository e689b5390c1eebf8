"""Reads the classic instance formats into the product's own model."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial.distance import cdist

from geo_larp.common.arrays import Floats
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle


@dataclass(frozen=True)
class Instance:
    """`streets` holds the file's node numbers of each required street or node, if any."""

    name: str
    problem: Problem
    streets: Sequence[tuple[int, ...]] = ()


def read_instance(path: Path) -> Instance:
    """Tell the format from the content, never from the name."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    words = text.split()
    reader: Callable[[str], tuple[Problem, Sequence[tuple[int, ...]]]] = _prodhon
    if "NODE_COORD_SECTION" in text:
        reader = _vrplib
    elif "#Required N" in text:
        reader = _general
    elif re.search("LISTA?_(ARISTAS_)?REQ", text):
        reader = _streets
    elif len(text.strip().splitlines()[0].split()) == 4:
        reader = _windows if words[0] == "4" else _cordeau
    elif len(words) == 2 + 3 * float(words[0]):
        reader = _risk
    return Instance(path.stem, *reader(text))


def _prodhon(text: str) -> tuple[Problem, tuple[()]]:
    numbers = np.array(text.split(), dtype=float)
    n, m = int(numbers[0]), int(numbers[1])
    parts = np.split(numbers[2:], np.cumsum([2 * m, 2 * n, 1, m, n, m, 1]))
    depots, customers, capacity, room, demand, rent, per_route, flag = parts
    points = np.concatenate([customers, depots]).reshape(-1, 2)
    legs = cdist(points, points) if flag[0] else np.ceil(100 * cdist(points, points) - 1e-9)
    vehicles = [Vehicle(name="vehicle", capacity=capacity[0], fixed_cost=per_route[0])]
    sites = [Site(id=str(j), point=n + j) for j in range(m)]
    return _problem(_points(n), sites, legs, demand, vehicles, rent=rent, room=room), ()


def _vrplib(text: str) -> tuple[Problem, tuple[()]]:
    """`solomon`, `multitrip`, `sitedep` and `fleet`. The last two list single vehicles."""

    def by_node(name: str) -> Floats:
        return np.roll(np.array(_section(text, name)), -1, axis=0)  # The depot goes last.

    points, demand = by_node("NODE_COORD"), by_node("DEMAND")[:-1, 0]
    n, legs, branches = len(demand), cdist(points, points), _points(len(demand))
    windows = by_node("TIME_WINDOW") if "TIME_WINDOW_SECTION" in text else None
    has_section = "SERVICE_TIME_SECTION" in text
    service = by_node("SERVICE_TIME")[:n, 0] if has_section else _header(text, "SERVICE_TIME", 0)
    ready = by_node("RELEASE_TIME")[:n, 0] if "RELEASE_TIME_SECTION" in text else None
    if "CAPACITY_SECTION" in text:
        vehicles, served = _listed_vehicles(text)
        if "ALLOWED_CLIENTS_SECTION" in text:
            legs = legs.round(3)
            kinds = (frozenset(k for k, own in enumerate(served) if i in own) for i in range(n))
            branches = [replace(b, vehicles=own) for b, own in zip(branches, kinds, strict=True)]
    else:
        legs = np.floor(10 * legs + 1e-9) / 10
        count, capacity = int(_header(text, "VEHICLES", n)), _header(text, "CAPACITY")
        trips = n if "VEHICLES_RELOAD_DEPOT_SECTION" in text else 1
        vehicles = [Vehicle(name="vehicle", capacity=capacity, count=count, max_trips=trips)]
    sites = [Site(id="0", point=n, status="fixed")]
    times = {"windows": windows, "service": service, "ready": ready}
    return _problem(branches, sites, legs, demand, vehicles, **times), ()


def _listed_vehicles(text: str) -> tuple[list[Vehicle], list[set[int]]]:
    """Equal rows are one type. With each type come the customers that it may serve, if listed."""
    capacities = _section(text, "CAPACITY")
    columns = [
        _section(text, name) if f"{name}_SECTION" in text else [otherwise] * len(capacities)
        for name, otherwise in (
            ("VEHICLES_FIXED_COST", (0.0,)),
            ("VEHICLES_UNIT_DISTANCE_COST", (100.0,)),
            ("VEHICLES_ALLOWED_CLIENTS", ()),
        )
    ]
    counts = Counter(zip(capacities, *columns, strict=True))
    vehicles = [
        Vehicle(
            name=str(kind),
            capacity=capacity,
            count=count,
            fixed_cost=fixed / 100,
            cost_per_km=rate / 100,
            max_minutes=_header(text, "VEHICLES_MAX_DURATION", math.inf),
        )
        for kind, (((capacity,), (fixed,), (rate,), _), count) in enumerate(counts.items())
    ]
    # Nodes count from 1, and the depot is the first.
    return vehicles, [{int(node) - 2 for node in nodes} for *_, nodes in counts]


def _section(text: str, name: str) -> list[tuple[float, ...]]:
    """Its rows, without their numbers."""
    body = re.split("[A-Z]", text.split(f"{name}_SECTION")[1])[0]
    return [tuple(map(float, line.split()[1:])) for line in body.strip().splitlines()]


def _windows(text: str) -> tuple[Problem, tuple[()]]:
    """Several windows for a customer. A vehicle costs as much as it holds."""
    rows = [list(map(float, line.split())) for line in text.strip().splitlines()]
    capacity, depot, customers = rows[1][1], rows[2], rows[3 : 3 + int(rows[0][2])]
    points = np.array([row[1:3] for row in (*customers, depot)])
    service, demand = np.array([row[3:5] for row in customers]).T
    # Some published rows have one figure more before their times.
    pairs = (np.reshape(row[8 + len(row) % 2 :], (-1, 2)).tolist() for row in customers)
    own = [tuple(map(tuple, each)) for each in pairs]
    spans = np.array([*((each[0][0], each[-1][1]) for each in own), depot[-2:]])
    vehicles = [Vehicle(name="vehicle", capacity=capacity, fixed_cost=capacity)]
    sites = [Site(id="0", point=len(own), status="fixed")]
    legs, times = cdist(points, points), {"windows": spans, "service": service}
    problem = _problem(_points(len(own)), sites, legs, demand, vehicles, **times)
    several = {at: each for at, each in enumerate(own) if len(each) > 1}
    return replace(problem, periods=(replace(problem.periods[0], windows=several),)), ()


def _risk(text: str) -> tuple[Problem, tuple[()]]:
    """A leg takes as many minutes as it is long, so the limit in hours is T / 60."""
    size, limit, *numbers = map(float, text.split())
    n = int(size) - 1
    amounts, points = np.array(numbers[1 : n + 1]), np.reshape(numbers[n + 1 :], (-1, 2))
    points = np.roll(points, -1, axis=0)
    vehicles = [Vehicle(name="vehicle", capacity=amounts.sum() + 1, max_exposure=limit / 60)]
    sites = [Site(id="0", point=n, status="fixed")]
    problem = _problem(_points(n), sites, cdist(points, points), amounts, vehicles)
    (period,) = problem.periods
    collecting = replace(period, deliver=period.collect, collect=period.deliver)
    return replace(problem, periods=(collecting,)), ()


def _general(text: str) -> tuple[Problem, list[tuple[int, ...]]]:
    """Required nodes, edges and arcs. A row's label says which it is; "Nr" is not required."""
    size = int(_header(text, "#Nodes")) + 1
    direct = np.full((size, size), np.inf)
    branches, places, demand = [], [], []
    rows = re.findall(r"^(N|E|A|NrE|NrA)(\d+)\s+(\d.*?)\s*$", text, re.MULTILINE)
    # Some published files hold their whole instance twice.
    for label, number, rest in dict.fromkeys(rows):
        figures, name = [float(word) for word in rest.split()], str(len(branches))
        if label == "N":
            branches.append(Branch(id=name, entry=int(number), exit=int(number)))
            places.append((int(number),))
            demand.append(figures[0])
            continue
        tail, head, cost, two_way = int(figures[0]), int(figures[1]), figures[2], "E" in label
        for ends in [(tail, head), (head, tail)][: 1 + two_way]:
            direct[ends] = min(direct[ends], cost)
        if len(label) == 1:
            street = Branch(id=name, entry=tail, exit=head, reversible=two_way, service_km=cost)
            branches.append(street)
            places.append((tail, head))
            demand.append(figures[3])
    legs = shortest_path(csgraph_from_dense(direct, null_value=np.inf))
    count = int(_header(text, "#Vehicles", 0)) or None  # The pattern does not match -1.
    vehicles = [Vehicle(name="vehicle", capacity=_header(text, "Capacity"), count=count)]
    sites = [Site(id="0", point=int(_header(text, "Depot Node")), status="fixed")]
    return _problem(branches, sites, legs, np.array(demand), vehicles), places


def _cordeau(text: str) -> tuple[Problem, tuple[()]]:
    rows = [[float(word) for word in line.split()] for line in text.splitlines() if line.strip()]
    _, count, n, m = map(int, rows[0])
    table = np.array([[*row[1:5], *row[-2:]] for row in rows[1 + m : 1 + 2 * m + n]])
    vehicles = [
        Vehicle(name=str(j), capacity=load, count=count, max_minutes=minutes or math.inf, home=j)
        for j, (minutes, load) in enumerate(rows[1 : 1 + m])
    ]
    sites = [Site(id=str(j), point=n + j, status="fixed") for j in range(m)]
    legs, demand, service = cdist(table[:, :2], table[:, :2]), table[:n, 3], table[:n, 2]
    return _problem(
        _points(n), sites, legs, demand, vehicles, windows=table[:, 4:], service=service
    ), ()


def _streets(text: str) -> tuple[Problem, list[tuple[int, int]]]:
    """Both the Spanish format of gdb, val and egl, and the mixed one of lpr."""
    size = int(_header(text, "VERTICES|NODES")) + 1
    direct = np.full((size, size), np.inf)
    branches, streets, demand, two_way = [], [], [], True
    for line in text.splitlines():
        if "LIST" in line:
            two_way = "ARCS" not in line
        if not (link := re.match(r"\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)(.*)", line)):
            continue
        tail, head, words = int(link[1]), int(link[2]), link[3].split()
        figures = dict(zip(words[::2], map(float, words[1::2]), strict=True))
        passing = next(figures[key] for key in ("trav_cost", "cost", "coste") if key in figures)
        direct[tail, head] = min(direct[tail, head], passing)
        if two_way:
            direct[head, tail] = min(direct[head, tail], passing)
        if (amount := figures.get("demanda", figures.get("demand"))) is not None:
            serving = figures.get("serv_cost", passing)
            name = str(len(branches))
            branches.append(
                Branch(id=name, entry=tail, exit=head, reversible=two_way, service_km=serving)
            )
            streets.append((tail, head))
            demand.append(amount)
    legs = shortest_path(csgraph_from_dense(direct, null_value=np.inf))
    capacity, dumping = _header(text, "CAPACIDAD|CAPACITY"), _header(text, "DUMPING_COST", 0)
    vehicles = [Vehicle(name="vehicle", capacity=capacity, fixed_cost=dumping)]
    sites = [Site(id="0", point=int(_header(text, "DEPOSITO|DEPOT")), status="fixed")]
    return _problem(branches, sites, legs, np.array(demand), vehicles), streets


def _header(text: str, key: str, otherwise: float | None = None) -> float:
    found = re.search(rf"^\s*(?:{key})\s*:\s*([\d.]+)", text, re.MULTILINE)
    if found:
        return float(found[1])
    if otherwise is None:
        raise ValueError(f"The file has no {key}.")
    return otherwise


def _points(count: int) -> list[Branch]:
    return [Branch(id=str(i), entry=i, exit=i) for i in range(count)]


def _problem(
    branches: Sequence[Branch],
    sites: Sequence[Site],
    legs: Floats,
    demand: Floats,
    vehicles: Sequence[Vehicle],
    *,
    rent: Floats | float = 0.0,
    room: Floats | float = math.inf,
    windows: Floats | None = None,
    service: Floats | float = 0.0,
    ready: Floats | None = None,
) -> Problem:
    """`windows` has a row for each branch, and then the depots' hours."""
    n, m = len(branches), len(sites)
    windows = np.tile([0, math.inf], (n + 1, 1)) if windows is None else windows
    period = Period(
        name="day",
        # The model serves only branches with an amount; these files require every customer.
        deliver=np.maximum(demand, 1e-12),
        collect=np.zeros(n),
        spread=np.ones(n),
        earliest=windows[:n, 0],
        latest=windows[:n, 1],
        service_min=np.zeros(n) + service,
        ready=ready,
        site_cost=np.zeros(m) + rent,
        site_capacity=np.zeros(m) + room,
        vehicles=tuple(vehicles),
    )
    return Problem(
        branches=tuple(branches),
        sites=tuple(sites),
        periods=(period,),
        minutes=legs,
        km=legs,
        shift_start=windows[n:, 0].max(),
        shift_end=windows[n:, 1].min(),
    )
