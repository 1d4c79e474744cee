"""A plan laid out as nodes and cables, with every address and setting decided. Templates only print it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface
from typing import Any

from harness.model import addresses
from harness.model.network import Peering, Router
from harness.plan import Plan, Speaker, unused_name
from harness.policy import NOTHING, PrefixList, RouteMap, import_policy, partition_filter

CONTROL_SOCKET = "/run/speaker.sock"
ROUTES_FILE = "routes.mrt"


@dataclass(frozen=True)
class Ospf:
    area: int
    cost: int
    passive: bool = False


@dataclass(frozen=True)
class Interface:
    node: str
    name: str
    address: IPv4Interface
    peer: str  # the node at the other end
    ospf: Ospf | None = None


@dataclass(frozen=True)
class Cable:
    ends: tuple[Interface, Interface]
    delay_ms: float = 0


@dataclass(frozen=True)
class Neighbour:
    node: str
    address: IPv4Address
    asn: int
    internal: bool
    client: bool = False
    import_policy: RouteMap | None = None
    export_filter: PrefixList | None = None


@dataclass
class RouterNode:
    router: Router
    interfaces: list[Interface] = field(default_factory=list)
    neighbours: list[Neighbour] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.router.name

    @property
    def address(self) -> IPv4Address:
        return self.router.loopback

    @property
    def role(self) -> str:
        if any(neighbour.client for neighbour in self.neighbours):
            return "reflector"
        return "router" if all(neighbour.internal for neighbour in self.neighbours) else "border"

    @property
    def daemons(self) -> list[str]:
        # staticd holds the discard routes behind the AS's own prefixes.
        return ["zebra", "ospfd", "bgpd", *(["staticd"] if self.router.originates else [])]

    @property
    def export_filters(self) -> list[PrefixList]:
        return list(dict.fromkeys(neighbour.export_filter for neighbour in self.neighbours if neighbour.export_filter))


@dataclass
class SpeakerNode:
    name: str
    role: str
    attach: str
    peering: Peering | None = None  # that a feeder plays
    interfaces: list[Interface] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)

    @property
    def address(self) -> IPv4Address:
        return self.interfaces[0].address.ip

    @property
    def gateway(self) -> IPv4Address:
        return self.address - 1


class Layout:
    def __init__(self, plan: Plan) -> None:
        network = plan.network
        self.plan = plan
        self.routers = {name: RouterNode(router) for name, router in network.routers.items()}
        self.speakers: dict[str, SpeakerNode] = {}
        self.feeders: dict[str, SpeakerNode] = {}  # by peering; they are among the speakers too
        self.cables: list[Cable] = []

        subnets = addresses.link_subnets(network.block)
        for link in network.links:
            a, b = (self.routers[end] for end in link.ends)
            self._plug(a, b, subnets, Ospf(link.area, link.cost), Ospf(link.area, link.reverse_cost), link.delay_ms)

        subnets = addresses.speaker_subnets(network.block)
        taken = {*self.routers, *(speaker.name for speaker in plan.speakers)}
        for peering in network.peerings.values():
            self._add_feeder(unused_name(peering.name, taken), peering, subnets)
        for speaker in plan.speakers:
            self._add_speaker(speaker, subnets)

        filters = {speaker.name: partition_filter(speaker.partition) for speaker in plan.speakers if speaker.partition}
        nodes = self.nodes
        for session in plan.sessions:
            a_end, b_end = nodes[session.a], nodes[session.b]
            self._add_neighbour(a_end, b_end, session.client, filters.get(session.b))
            self._add_neighbour(b_end, a_end, False, filters.get(session.a))

    @property
    def nodes(self) -> dict[str, RouterNode | SpeakerNode]:
        return {**self.routers, **self.speakers}

    def _plug(
        self,
        a: RouterNode,
        b: RouterNode | SpeakerNode,
        subnets: Iterator[tuple[IPv4Interface, IPv4Interface]],
        a_ospf: Ospf | None = None,
        b_ospf: Ospf | None = None,
        delay_ms: float = 0,
    ) -> None:
        a_address, b_address = next(subnets)
        a.interfaces.append(Interface(a.name, f"eth{len(a.interfaces) + 1}", a_address, b.name, a_ospf))
        b.interfaces.append(Interface(b.name, f"eth{len(b.interfaces) + 1}", b_address, a.name, b_ospf))
        self.cables.append(Cable((a.interfaces[-1], b.interfaces[-1]), delay_ms))

    def _add_feeder(self, name: str, peering: Peering, subnets: Iterator[tuple[IPv4Interface, IPv4Interface]]) -> None:
        border = self.routers[peering.router]
        node = self.speakers[name] = self.feeders[peering.name] = SpeakerNode(name, "feeder", border.name, peering)
        self._plug(border, node, subnets)
        policy = import_policy(peering, f"from-{peering.name}")
        used = None if policy.changes_nothing else policy
        border.neighbours.append(Neighbour(name, node.address, peering.asn, False, False, used, NOTHING))
        node.config = self._base_config(node, peering.asn)
        node.config["peers"] = [{"address": str(node.gateway), "asn": self.plan.network.asn}]
        if peering.written is not None:
            node.config["routes"] = [
                route.model_dump(mode="json", exclude_defaults=True, exclude={"local_pref"})
                for route in peering.written
            ]
        elif peering.routes:
            node.config["mrt"] = ROUTES_FILE

    def _add_speaker(self, speaker: Speaker, subnets: Iterator[tuple[IPv4Interface, IPv4Interface]]) -> None:
        host = self.routers[speaker.attach]
        node = self.speakers[speaker.name] = SpeakerNode(speaker.name, speaker.role, host.name)
        self._plug(host, node, subnets, Ospf(host.router.area, 1, passive=True))
        # Routers call as soon as the IGP has a route to the speaker, which cannot know that moment.
        node.config = self._base_config(node, self.plan.network.asn) | {"passive": True}
        if speaker.partition:
            node.config["partitions"] = [str(block) for block in speaker.partition.blocks]

    def _base_config(self, node: SpeakerNode, asn: int) -> dict[str, Any]:
        return {
            "asn": asn,
            "router_id": str(node.address),
            "listen": str(node.address),
            "role": node.role,
            "families": ["ipv4"],
            "hold_time_s": self.plan.network.timers.hold_time_s,
            "connect_retry_s": 1,
            "control_socket": CONTROL_SOCKET,
        }

    def _add_neighbour(
        self, node: RouterNode | SpeakerNode, other: RouterNode | SpeakerNode, client: bool, only: PrefixList | None
    ) -> None:
        if isinstance(node, SpeakerNode):
            node.config.setdefault("clients" if client else "peers", []).append(str(other.address))
        else:
            asn = self.plan.network.asn
            node.neighbours.append(Neighbour(other.name, other.address, asn, True, client, export_filter=only))
