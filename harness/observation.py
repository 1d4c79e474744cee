"""What a backend saw in a network that has settled, or that keeps repeating itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from harness.model.prefixes import Prefix


class Hop(NamedTuple):
    """Where a router sends a packet: to a router, or out over a peering."""

    name: str
    external: bool = False


Hops = tuple[Hop, ...]
"""A route's equal-cost next hops. A route that discards has none."""


@dataclass(frozen=True)
class Observation:
    """All maps but `oscillations` are by router first, and hold only the routers that are up."""

    tables: Mapping[str, Mapping[Prefix, Hops]]  # the forwarding tables
    exits: Mapping[str, Mapping[Prefix, str]]  # the border router that each chosen route leaves by
    igp_costs: Mapping[str, Mapping[str, int]]  # to each router in reach, itself included
    oscillations: Mapping[Prefix, Mapping[str, list[str]]] = field(default_factory=dict)  # routers and their exits
    settled_s: float = 0  # from the start, or the event, to the verdict
