"""Questions to a router's FRR daemons, over the sockets that vtysh uses."""

import json
import re
import socket
from dataclasses import dataclass
from typing import Any

from harness.model.prefixes import Prefix
from harness.processes import Process

_ANSWER_WAIT_S = 300
_END = b"\0\0\0"  # and a status byte
_BGP_ROUTE = re.compile(r"^B>\S* +(\S+) \[\d+/\d+\] via ([\d.]+)", re.M)  # ">" marks the selected route
_STATIC_ROUTE = re.compile(r"^S>\S* +(\S+)", re.M)


@dataclass(frozen=True)
class RouterStatus:
    adjacencies: frozenset[str]  # the addresses of OSPF neighbours in state Full
    igp_busy: bool  # an LSA is unacknowledged or an SPF run is due
    igp_costs: dict[Prefix, int]
    sessions: dict[str, bool]  # by address, whether established
    queued: int  # BGP messages waiting to be read or written
    counters: tuple[object, ...]  # they stand still when routing does


class Frr:
    """Raises OSError when a daemon is gone."""

    def __init__(self, node: Process) -> None:
        self._node = node
        self._connections: dict[str, socket.socket] = {}

    def close(self) -> None:
        while self._connections:
            self._connections.popitem()[1].close()

    def ready(self) -> bool:
        """Whether the daemons have started and taken their configuration."""
        return self._node.path("/run/frr/ready").exists()

    def ask(self, daemon: str, command: str) -> Any:
        """The answer to a `show ... json` command."""
        return json.loads(self.show(daemon, command).strip() or "{}")

    def show(self, daemon: str, command: str) -> str:
        if daemon not in self._connections:
            connection = self._connections[daemon] = socket.socket(socket.AF_UNIX)
            connection.settimeout(_ANSWER_WAIT_S)
            connection.connect(str(self._node.path(f"/run/frr/{daemon}.vty")))
            self._exchange(daemon, "enable")
        return self._exchange(daemon, command).decode(errors="replace")

    def _exchange(self, daemon: str, command: str) -> bytearray:
        connection = self._connections[daemon]
        connection.sendall(command.encode() + b"\0")
        answer = bytearray()
        while answer[-4:-1] != _END:
            data = connection.recv(2**20)
            if not data:
                raise ConnectionResetError(f"{daemon} closed its socket")
            answer += data
        return answer[:-4]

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
