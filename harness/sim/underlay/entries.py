"""What goes into a RIB, and what comes out."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from harness.model.prefixes import Prefix
from harness.model.routed import Gateway, Installed
from harness.model.settings.place import NOWHERE, Address, Place
from harness.model.settings.route import Route


class Entry(NamedTuple):
    """One protocol's usable route to a prefix.

    `route` is what a policy sees of it when it is redistributed: protocol, metric, tag, subtype, and the first next
    hop and interface. Without gateways it discards. A connected route has one, with no address.
    """

    route: Route
    distance: int
    gateways: tuple[Gateway, ...]
    at: Place = NOWHERE  # the line that brings the prefix in, which for an IGP is in another router's file
    process: str = ""  # the IGP's name
    installs: bool = True  # if not, it can be announced, but packets do not follow it
    arbitrary: bool = False  # there were more equal paths than the router uses, and it keeps those that came first
    borrowed: bool = False  # it is a connected route that counts as an IGP's

    @property
    def metric(self) -> int:
        return self.route.metric or 0

    @property
    def installed(self) -> Installed:
        protocol = self.route.protocol
        return Installed(protocol, () if protocol == "connected" else self.gateways, self.metric)


class NextHop(NamedTuple):
    """Of a BGP path. A link-local address needs its interface, and without an address it is the cable's far end."""

    address: Address | None
    interface: str | None = None


class Selected(NamedTuple):
    """What BGP hands to the RIB. Without next hops it discards, as an aggregate does."""

    route: Route  # of the best path, whose `metric` is the MED
    distance: int
    next_hops: tuple[NextHop, ...]
    recursive: bool = True  # false for single-hop eBGP, whose next hops must be on a link
    at: Place = NOWHERE


Selection: TypeAlias = Mapping[Prefix, Mapping[str, Selected]]
"""By prefix and router. It may work out its answers on demand."""


class Resolution(NamedTuple):
    """The route that leads to a next hop. If it discards, the next hop is valid all the same, as in FRR."""

    prefix: Prefix
    entry: Entry
    gateways: tuple[Gateway, ...]  # with the next hop's address in them, if it is on a link

    @property
    def metric(self) -> int:
        return self.entry.metric


class Delivery(NamedTuple):
    """What becomes of a packet. Where equal paths end differently, it tells of one that arrives."""

    node: str | None  # that gets it
    hops: int  # the TTL that it needs: 1 for a neighbour, and 0 for the sender itself
    source: Address | None  # that the sender's kernel would choose
    lost_at: str | None = None  # the node at which it, or on equal paths some of its like, is dropped or loops
    sure: bool = True  # all equal paths end at the same node
    spread: int = 0  # how many more hops the longest of them has
