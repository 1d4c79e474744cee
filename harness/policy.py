"""Routing policy in FRR's terms: prefix lists and route maps."""

from collections import defaultdict
from dataclasses import dataclass

from harness.model.network import Peering
from harness.model.prefixes import in_order
from harness.plan import Partition
from speaker.wire.attributes import DEFAULT_LOCAL_PREF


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

    @property
    def changes_nothing(self) -> bool:
        return all(clause.local_pref == DEFAULT_LOCAL_PREF for clause in self.clauses)


NOTHING = PrefixList("nothing", ("deny any",))


def partition_filter(partition: Partition) -> PrefixList:
    """Permits each prefix that shares an address with the partition: those inside a block, and those around one."""
    inside = [f"permit {block}" + " le 32" * (block.prefixlen < 32) for block in partition.blocks]
    around = {str(block.supernet(new_prefix=length)) for block in partition.blocks for length in range(block.prefixlen)}
    return PrefixList(partition.name, (*inside, *(f"permit {prefix}" for prefix in in_order(around))))


def import_policy(peering: Peering, name: str) -> RouteMap:
    """The route map that gives a peering's routes their local preference."""
    exceptions = defaultdict(list)
    for prefix, route in peering.routes.items():
        if route.local_pref != peering.local_pref:
            exceptions[route.local_pref].append(f"permit {prefix}")
    clauses = [Clause(PrefixList(f"{name}:{value}", tuple(rules)), value) for value, rules in exceptions.items()]
    return RouteMap(name, (*clauses, Clause(None, peering.local_pref)))
