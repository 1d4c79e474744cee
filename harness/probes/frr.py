"""Questions to a router's FRR daemons, over the sockets that vtysh uses."""

import json
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from harness.model.prefixes import Prefix
from harness.processes import Process
from speaker.vty import Vty

_BGP_ROUTE = re.compile(r"^B>\S* +(\S+) \[\d+/\d+\] via ([\d.]+)", re.M)  # ">" marks the selected route
_BGP_PATH = re.compile(r"^([^\d\s,]{0,2}[ *>=isdhrSRNVI]+)(?:([\d.]+/\d+)\s+)?(\d+\.\d+\.\d+\.\d+)[\s(]", re.M)
_STATIC_ROUTE = re.compile(r"^S>\S* +(\S+)", re.M)


@dataclass(frozen=True)
class RouterStatus:
    adjacencies: frozenset[str]  # the addresses of OSPF neighbours in state Full
    igp_busy: bool  # an LSA is unacknowledged or an SPF run is due
    igp_costs: dict[Prefix, int]
    sessions: dict[str, bool]  # by address, whether established
    queued: int  # BGP messages waiting to be read or written
    counters: tuple[object, ...]  # they stand still when routing does


class NeighbourTraffic(NamedTuple):
    paths_received: int
    paths_sent: int
    updates_received: int
    updates_sent: int


class Frr:
    """Raises OSError when a daemon is gone."""

    def __init__(self, node: Process) -> None:
        self._node = node
        self._connections: dict[str, Vty] = {}

    def close(self) -> None:
        while self._connections:
            self._connections.popitem()[1].close()

    def ready(self) -> bool:
        """Whether the daemons have started and taken their configuration."""
        return self._node.path("/run/frr/ready").exists()

    def ask(self, daemon: str, command: str) -> Any:
        """The answer to a `show ... json` command."""
        return json.loads(self.show(daemon, command).strip() or "{}")

    def configure(self, daemon: str, *commands: str) -> None:
        for command in ("configure terminal", *commands, "end"):
            self.show(daemon, command, check=True)

    def show(self, daemon: str, command: str, check: bool = False) -> str:
        if daemon not in self._connections:
            self._connections[daemon] = Vty(self._node.path(f"/run/frr/{daemon}.vty"))
        return self._connections[daemon].run(command, check)

    def status(self) -> RouterStatus:
        listed = self.ask("ospfd", "show ip ospf neighbor json").get("neighbors", {})
        neighbours = [neighbour for parallel in listed.values() for neighbour in parallel]
        ospf = self.ask("ospfd", "show ip ospf json")
        routes = self.ask("ospfd", "show ip ospf route json")
        costs = {prefix: route["cost"] for prefix, route in routes.items() if "/" in prefix and "cost" in route}
        bgp = self.ask("bgpd", "show bgp ipv4 unicast summary json")
        peers = bgp.get("peers", {})
        installed = self.ask("zebra", "show ip route summary json")
        # Newer versions of FRR use the first of each pair of keys.
        return RouterStatus(
            frozenset(n.get("ifaceAddress") or n["address"] for n in neighbours if n["converged"] == "Full"),
            "spfTimerDueInMsecs" in ospf
            or any(n.get("linkStateRetransmissionListCounter") or n.get("retransmitCounter") for n in neighbours),
            costs,
            {address: peer["state"] == "Established" for address, peer in peers.items()},
            sum(peer["inq"] + peer["outq"] for peer in peers.values()),
            (bgp.get("tableVersion"), [(p.get("pfxRcd"), p.get("pfxSnt")) for p in peers.values()], installed, costs),
        )

    def next_hops(self) -> dict[Prefix, str | None]:
        """The BGP next hop of each route in use; None for a prefix that the router originates.

        The kernel has only the neighbour that the IGP resolves it to.
        """
        # As text, because the JSON is eight times the size and takes zebra five times as long.
        chosen: dict[Prefix, str | None] = dict(_BGP_ROUTE.findall(self.show("zebra", "show ip route bgp")))
        return chosen | dict.fromkeys(_STATIC_ROUTE.findall(self.show("zebra", "show ip route static")))

    def known_next_hops(self) -> dict[Prefix, set[str]]:
        """The next hops of all valid paths in the BGP table."""
        known: dict[Prefix, set[str]] = {}
        prefix = ""
        for flags, new_prefix, next_hop in _BGP_PATH.findall(self.show("bgpd", "show bgp ipv4 unicast wide")):
            prefix = new_prefix or prefix
            if "*" in flags:
                known.setdefault(prefix, set()).add(next_hop)
        return known

    def traffic(self) -> tuple[int, dict[str, NeighbourTraffic]]:
        """How often a best path has changed, and the figures of each neighbour by its address."""
        summary = self.ask("bgpd", "show bgp ipv4 unicast summary json")
        details = self.ask("bgpd", "show bgp neighbors json")
        neighbours = {}
        for address, peer in summary.get("peers", {}).items():
            messages = details.get(address, {}).get("messageStats", {})
            counts = peer.get("pfxRcd"), peer.get("pfxSnt"), messages.get("updatesRecv"), messages.get("updatesSent")
            neighbours[address] = NeighbourTraffic(*(count or 0 for count in counts))
        return summary.get("tableVersion", 0), neighbours
