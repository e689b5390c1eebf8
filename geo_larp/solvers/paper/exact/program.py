"""One period's mixed-integer program, swept by ε-constraints on its waiting."""

import math
import threading
import time
from dataclasses import dataclass, replace
from typing import Any

import highspy

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.front import best_plans
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.solvers.paper.exact.cuts import add_cuts
from geo_larp.solvers.paper.exact.highs import constrain, new_model
from geo_larp.solvers.paper.exact.loads import LoadConstraints
from geo_larp.solvers.paper.exact.routing import Leg, RouteConstraints

WAITING_STEP = 1e-4
"""Each solve must wait this many minutes less than the last: the resolution of the front."""

_NO_LIMIT = 2**31 - 1
_Status = highspy.HighsModelStatus
_SETTLED = (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class PeriodPlan:
    """Feasible routes for one period. The cost leaves out the sites."""

    routes: tuple[Route, ...]
    cost: float
    waiting: float
    km: float

    @property
    def objectives(self) -> tuple[float, float]:
        return self.cost, self.waiting

    @property
    def tie_breakers(self) -> tuple[float]:
        return (self.km,)

    @property
    def sites(self) -> frozenset[int]:
        return frozenset(route.site for route in self.routes)


@dataclass(frozen=True)
class _Answer:
    """What a solve with these sites and this ε showed. Settled with no plan means infeasible."""

    sites: frozenset[int]
    most_waiting: float
    plan: PeriodPlan | None
    bound: float
    settled: bool

    def settles(self, sites: frozenset[int], most_waiting: float) -> bool:
        """An optimum stays one under tighter limits that it keeps."""
        wider = self.settled and sites <= self.sites and most_waiting <= self.most_waiting
        plan = self.plan
        return wider and (plan is None or (plan.sites <= sites and plan.waiting <= most_waiting))


class PeriodProgram:
    """Solves one period for any set of open sites, and remembers every answer."""

    def __init__(self, problem: Problem, period: int, nodes: float, stop: threading.Event) -> None:
        self.problem, self.period, self.stop = problem, period, stop
        self.most_nodes, self.nodes = nodes, 0
        self.deadline = math.inf
        self.answers: list[_Answer] = []
        self.model = model = new_model()
        model.cbMipInterrupt.subscribe(self._check_time)
        self.is_open = {site: model.addVariable(ub=1) for site in problem.usable_sites}
        self.routing = RouteConstraints(model, problem, period, self.is_open)
        LoadConstraints(self.routing).require(self.is_open)
        add_cuts(self.routing)
        self.epsilon = constrain(model, self.routing.avoidable_waiting <= math.inf)
        # Costs in rials would drown the solver's tolerances.
        self.scale = 100 / (max(self.routing.cost.vals, default=0) or 100)
        model.setObjective(self.scale * self.routing.cost)
        if not self.routing.drives:
            plan, bound = (None, math.inf) if self.routing.units else (PeriodPlan((), 0, 0, 0), 0)
            self.answers.append(_Answer(frozenset(self.is_open), math.inf, plan, bound, True))

    def find_any(self, sites: frozenset[int], deadline: float) -> None:
        """Stop at the first feasible plan, so that an early end still has a plan to give."""
        self.deadline = deadline
        self._answer(sites, math.inf, solutions=1)

    def sweep(self, sites: frozenset[int], deadline: float, *, whole_front: bool) -> bool:
        """Find the cheapest plan, or all Pareto plans, from these sites. False if cut short."""
        self.deadline = deadline
        most_waiting = math.inf
        while most_waiting >= 0:
            answer = self._answer(sites, most_waiting)
            if not answer.settled or answer.plan is None or not whole_front:
                return answer.settled
            most_waiting = answer.plan.waiting - WAITING_STEP
        return True

    def known_plans(self, sites: frozenset[int]) -> list[PeriodPlan]:
        """The best plans known so far that need no other sites, cheapest first."""
        known = [a.plan for a in self.answers if a.plan is not None and a.plan.sites <= sites]
        return best_plans(known)

    def bound(self, sites: frozenset[int]) -> float:
        """No plan from these sites costs less."""
        wider = (a for a in self.answers if sites <= a.sites and a.most_waiting == math.inf)
        return max((answer.bound for answer in wider), default=0.0)

    def _answer(
        self, sites: frozenset[int], most_waiting: float, solutions: int = _NO_LIMIT
    ) -> _Answer:
        for answer in self.answers:
            if answer.settles(sites, most_waiting):
                return answer
        for site, opened in self.is_open.items():
            self.model.changeColBounds(opened.index, site in sites, site in sites)
        self._limit_waiting(most_waiting)
        self.model.setOptionValue("mip_max_improving_sols", solutions)
        plan, bound, settled = self._solve(sites, most_waiting)
        # Where kilometres have a price, plans that are equal but for them are a coincidence.
        if plan and settled and any(v.cost_per_km == 0 for v in self.routing.period.vehicles):
            plan = self._shortest_equal(plan, sites)
        self.answers.append(_Answer(sites, most_waiting, plan, bound, settled))
        return self.answers[-1]

    def _limit_waiting(self, minutes: float) -> None:
        most = minutes - self.routing.unavoidable_waiting
        self.model.changeRowBounds(self.epsilon, -math.inf, most)

    def _shortest_equal(self, plan: PeriodPlan, sites: frozenset[int]) -> PeriodPlan:
        """The plan with fewest kilometres that costs and waits no more than this one."""
        model, cost = self.model, self.scale * self.routing.cost
        limit = constrain(model, cost <= self.scale * plan.cost + TOLERANCE)
        self._limit_waiting(plan.waiting + TOLERANCE)
        model.setObjective(self.routing.km)
        model.setOptionValue("mip_max_improving_sols", _NO_LIMIT)
        shorter, _, settled = self._solve(sites, plan.waiting + TOLERANCE)
        model.changeRowBounds(limit, -math.inf, math.inf)
        model.setObjective(cost)
        return shorter if shorter and settled and shorter.cost <= plan.cost + TOLERANCE else plan

    def _solve(
        self, sites: frozenset[int], most_waiting: float
    ) -> tuple[PeriodPlan | None, float, bool]:
        """The best plan, a bound on its cost, and whether the two meet."""
        model, rejected = self.model, []
        try:
            while self.nodes < self.most_nodes and not self._out_of_time():
                nodes = int(min(self.most_nodes - self.nodes, _NO_LIMIT))
                model.setOptionValue("mip_max_nodes", nodes)
                model.run()
                info, settled = model.getInfo(), model.getModelStatus() in _SETTLED
                self.nodes += max(1, info.mip_node_count)
                bound = max(0.0, info.mip_dual_bound / self.scale)
                if info.primal_solution_status != highspy.kSolutionStatusFeasible:
                    return None, math.inf if settled else bound, settled
                values = model.getSolution().col_value
                legs = [leg for leg, x in self.routing.drives.items() if values[x.index] > 0.5]
                if (plan := self._judge(legs, sites)) and plan.waiting <= most_waiting:
                    return plan, plan.cost if settled else bound, settled
                # It kept a limit only by the solver's tolerance, so forbid it and solve again.
                rejected.append(constrain(model, self.routing.uses(legs) <= len(legs) - 1))
            return None, 0.0, False
        finally:
            for row in rejected:
                model.changeRowBounds(row, -math.inf, math.inf)

    def _judge(self, legs: list[Leg], sites: frozenset[int]) -> PeriodPlan | None:
        """Let the evaluator decide, on this period alone and with no rules on choosing sites."""
        problem, routes = self.problem, tuple(self.routing.routes(legs))
        alone = replace(problem, periods=(problem.periods[self.period],))
        judged = evaluate(alone, Plan(sites, tuple(replace(route, period=0) for route in routes)))
        if any(violation.rule != 5 for violation in judged.violations):
            return None
        cost = sum(schedule.cost for schedule in judged.schedules)
        return PeriodPlan(routes, cost, judged.waiting, judged.km)

    def _out_of_time(self) -> bool:
        return self.stop.is_set() or time.monotonic() > self.deadline

    def _check_time(self, event: Any) -> None:
        event.interrupt(self._out_of_time())
