"""Routing policy in FRR's terms: prefix lists and route maps."""

from collections import defaultdict
from dataclasses import dataclass

from harness.model.network import Peering
from harness.model.prefixes import in_order
from harness.plan import Partition
from speaker.wire.attributes import DEFAULT_LOCAL_PREF, LOCAL_PREF


@dataclass(frozen=True)
class PrefixList:
    name: str
    rules: tuple[str, ...]


@dataclass(frozen=True)
class Clause:
    """Permits the routes in a prefix list, or all routes, and sets their local preference."""

    prefixes: PrefixList | None
    local_pref: int


@dataclass(frozen=True)
class RouteMap:
    name: str
    clauses: tuple[Clause, ...]


NOTHING = PrefixList("nothing", ("deny any",))


def partition_filter(partition: Partition) -> PrefixList:
    """Permits each prefix that shares an address with the partition: those inside a block, and those around one."""
    inside = [f"permit {block}" + " le 32" * (block.prefixlen < 32) for block in partition.blocks]
    around = {str(block.supernet(new_prefix=length)) for block in partition.blocks for length in range(block.prefixlen)}
    return PrefixList(partition.name, (*inside, *(f"permit {prefix}" for prefix in in_order(around))))


def import_policy(peering: Peering) -> RouteMap | None:
    """The route map that gives a peering's routes their local preference, unless all have the default."""
    exceptions = defaultdict(list)
    if peering.written is None or any(route.local_pref is not None for route in peering.written):
        preference = {route: int.from_bytes(route.values()[LOCAL_PREF]) for route in set(peering.routes.values())}
        for prefix, route in peering.routes.items():
            if preference[route] != peering.local_pref:
                exceptions[preference[route]].append(f"permit {prefix}")
    if not exceptions and peering.local_pref == DEFAULT_LOCAL_PREF:
        return None
    name = f"from-{peering.name}"
    clauses = [Clause(PrefixList(f"{name}:{value}", tuple(rules)), value) for value, rules in exceptions.items()]
    return RouteMap(name, (*clauses, Clause(None, peering.local_pref)))
