"""Reads the classic instance formats into the product's own model."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial.distance import cdist

from geo_larp.arrays import Floats
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle


@dataclass(frozen=True)
class Instance:
    """`streets` holds the file's node numbers of each required street, if it has streets."""

    name: str
    problem: Problem
    streets: Sequence[tuple[int, int]] = ()


def read_instance(path: Path) -> Instance:
    """Tell the format from the content, never from the name."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    reader: Callable[[str], tuple[Problem, Sequence[tuple[int, int]]]] = _prodhon
    if "NODE_COORD_SECTION" in text:
        reader = _solomon
    elif re.search("LISTA?_(ARISTAS_)?REQ", text):
        reader = _streets
    elif len(text.strip().splitlines()[0].split()) == 4:
        reader = _cordeau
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


def _solomon(text: str) -> tuple[Problem, tuple[()]]:
    """VRPLIB with windows: `solomon`, and `multitrip` with its reloads and release times."""

    def section(name: str) -> Floats:
        body = re.split("[A-Z]", text.split(f"{name}_SECTION")[1])[0]
        rows = np.array([line.split()[1:] for line in body.strip().splitlines()], dtype=float)
        return np.roll(rows, -1, axis=0)  # The depot goes from first to last.

    points, demand, windows = section("NODE_COORD"), section("DEMAND"), section("TIME_WINDOW")
    n = len(points) - 1
    has_section = "SERVICE_TIME_SECTION" in text
    service = section("SERVICE_TIME")[:n, 0] if has_section else _header(text, "SERVICE_TIME", 0)
    legs = np.floor(10 * cdist(points, points) + 1e-9) / 10
    count = int(_header(text, "VEHICLES", n))
    trips = n if "VEHICLES_RELOAD_DEPOT_SECTION" in text else 1
    ready = section("RELEASE_TIME")[:n, 0] if "RELEASE_TIME_SECTION" in text else None
    capacity = _header(text, "CAPACITY")
    vehicles = [Vehicle(name="vehicle", capacity=capacity, count=count, max_trips=trips)]
    sites = [Site(id="0", point=n, status="fixed")]
    return _problem(
        _points(n),
        sites,
        legs,
        demand[:n, 0],
        vehicles,
        windows=windows,
        service=service,
        ready=ready,
    ), ()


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
