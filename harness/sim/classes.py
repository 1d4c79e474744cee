"""Prefixes that behave alike, and so are simulated once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from harness.model.network import Network
from harness.model.prefixes import Prefix, in_order
from harness.model.routes import RouteTable, group_prefixes
from harness.sim.world import Address, Cast
from speaker.wire.attributes import NO_ATTRIBUTES, Attributes


class PrefixClass(NamedTuple):
    prefixes: list[Prefix]  # the first stands for all
    address: Address
    contest: Hashable  # the routes that tie before MED, which are the ones that can make several stable states


def classify(cast: Cast, states: Sequence[Network]) -> list[PrefixClass]:
    """Two prefixes are alike if, in every state, their routes come in at the same places and compare alike."""
    network, across = states[0], bool(cast.plan.member_asns)
    tables: list[RouteTable] = list(
        {id(p.routes): p.routes for state in states for p in state.peerings.values()}.values()
    )
    own = [dict.fromkeys(router.originates, NO_ATTRIBUTES) for router in network.routers.values() if router.originates]
    classes: defaultdict[tuple[Hashable, Hashable, Address], list[Prefix]] = defaultdict(list)
    for group in group_prefixes([*tables, *own]):
        routes = [table.get(group[0]) for table in tables]
        originators = tuple([group[0] in table for table in own])
        # The rest of the Internet does care what the paths are.
        signature = group[0] if network.internet else (_pattern(routes, across, any(originators)), originators)
        top = min((route.rank for route in routes if route), default=0)
        contest = (
            _pattern([r if r and r.rank == top else None for r in routes], across) if len(states) == 1 else signature
        )
        for prefix in group:
            classes[signature, (contest, originators), cast.address_of(prefix)].append(prefix)
    found = [PrefixClass(in_order(prefixes), address, contest) for (_, contest, address), prefixes in classes.items()]
    return sorted(found, key=lambda each: each.prefixes[0])


def _pattern(routes: list[Attributes | None], across: bool, absolute: bool = False) -> Hashable:
    """The routes with each attribute replaced by its place in their order, which is all that selection looks at.

    Against the AS's own route, whose attributes are fixed, the `absolute` values count. With `across`, MEDs are
    ordered across neighbour ASes too, as FRR compares them in a confederation.
    """
    present = [route for route in routes if route]
    ranks = {rank: rank if absolute else n for n, rank in enumerate(sorted({route.rank for route in present}))}
    preferences = sorted({route.local_pref for route in present})
    meds: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for med, rank, asn in sorted({(route.med, route.rank, 0 if across else route.neighbour_as) for route in present}):
        meds[rank, asn].append(med)
    neighbours = sorted({route.neighbour_as for route in present})
    return tuple(
        [
            route
            and (
                ranks[route.rank],
                preferences.index(route.local_pref),
                neighbours.index(route.neighbour_as),
                meds[route.rank, 0 if across else route.neighbour_as].index(route.med),
            )
            for route in routes
        ]
    )
