"""The protection that each site holds in reserve."""

from geo_larp.jit import subkernel
from geo_larp.solvers.default.kernels.layout import COLLECT, DELIVER, Day, Records, State
from geo_larp.solvers.default.kernels.prices import site_excess


@subkernel
def total_excess(sites: Records) -> float:
    excess = 0.0
    for place in range(len(sites)):
        excess += site_excess(sites[place], 0.0, 0.0)
    return excess


@subkernel
def renew_reserves(day: Day, state: State) -> None:
    """Exact for sites that are near their capacity; the others get the most that it could be."""
    for place in range(len(state.sites)):
        site = state.sites[place]
        site.deliver_kept, site.collect_kept = site.deliver_reserve, site.collect_reserve
    if day.rules[0].most_site_protection > 0:
        _renew(day, state, DELIVER)
        _renew(day, state, COLLECT)


@subkernel
def restore_reserves(sites: Records) -> None:
    for place in range(len(sites)):
        site = sites[place]
        site.deliver_reserve, site.collect_reserve = site.deliver_kept, site.collect_kept


@subkernel
def _renew(day: Day, state: State, what: int) -> None:
    rules, sites, reserves = day.rules[0], state.sites, state.keys
    waiting = 0
    for place in range(len(sites)):
        site = sites[place]
        amount = site.deliver if what == DELIVER else site.collect
        at_risk = amount + rules.most_site_protection > site.capacity
        site.wanted = rules.gamma_site if at_risk else 0.0
        reserves[place] = 0.0 if at_risk else rules.most_site_protection
        waiting += at_risk
    for rank in range(day.by_deviation.shape[1]):
        if waiting == 0:
            break
        member = day.members[day.by_deviation[what, rank]]
        place = state.routes[state.places[member.unit].route].site
        site = sites[place]
        if site.wanted > 0:
            deviation = member.deliver_deviation if what == DELIVER else member.collect_deviation
            reserves[place] += min(site.wanted, 1.0) * deviation
            site.wanted -= 1.0
            waiting -= site.wanted <= 0
    for place in range(len(sites)):
        if what == DELIVER:
            sites[place].deliver_reserve = reserves[place]
        else:
            sites[place].collect_reserve = reserves[place]
