"""A connection to the nodes of a lab that runs their own settings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from ipaddress import IPv6Address, ip_address
from pathlib import Path
from typing import Any

from harness.checks.routed.observation import WaysOut, observation_of
from harness.designs.settings import settings_for
from harness.lab.host.processes import Process
from harness.lab.probes.configured import paths, waits
from harness.lab.probes.configured.frr import ConfiguredFrr, ports_of
from harness.lab.probes.configured.rejections import rejections
from harness.lab.probes.configured.revival import Revival
from harness.lab.probes.kernel import Gateways, KernelRoute, Way
from harness.lab.probes.probe import Probe
from harness.lab.probes.readiness import Connection, Status, Wait, connections
from harness.lab.rendering.configured.layout import ConfiguredLayout
from harness.model.network import Network
from harness.model.observation import Hops, Observation
from harness.model.prefixes import Prefix
from harness.model.routed import Gateway, Installed, Offer, Routed
from harness.model.settings.fabric import Fabric, Port
from harness.model.settings.place import Address, Remark
from harness.model.settings.route import Protocol

# By their numbers in the kernel. Any other route was set outside the daemons.
_PROTOCOLS: dict[int, Protocol] = {
    2: "connected",
    186: "bgp",
    187: "isis",
    188: "ospf",
    189: "rip",
    190: "rip",
    196: "static",
}
_UNNUMBERED = ip_address("169.254.0.1")  # what older versions of zebra put in the place of an IPv6 gateway
_ON_EVERY_LINK = "fe80::/64"


class ConfiguredProbe(Probe):
    protocols = range(256)
    frr: Mapping[str, ConfiguredFrr]
    layout: ConfiguredLayout

    def __init__(
        self, layout: ConfiguredLayout, network: Network, nodes: Mapping[str, Process], log: Callable[[str], str]
    ) -> None:
        super().__init__(layout, network, nodes, log)
        families = ["ipv4", "ipv6"][: 1 + layout.ipv6]
        self.frr = {n: ConfiguredFrr(p, layout.routers[n].daemons, families) for n, p in self.routers.items()}
        self._ways_out = WaysOut(network)
        self._revival = Revival(self)

    @cached_property
    def _fabric(self) -> Fabric:
        """For its wires, as the events have left them."""
        unchanged = self.network is self.layout.plan.network
        return self.layout.fabric if unchanged else settings_for(self.layout.plan, self.network)

    def obstacles(self, status: Status) -> list[str]:
        hosts = (name for name in self.layout.hosts if not self.nodes[name].path("/run/ready").exists())
        return [f"{name} to start" for name in hosts] or waits.obstacles(status)

    def wait(self, status: Status) -> Wait:
        return waits.longest_wait(self.layout, status)

    def connections(self) -> list[Connection]:
        """Without those that packets cross in one direction only, which open, or time out, over and over."""
        found: list[Connection] = []
        for name, frr in self.frr.items():
            with self.asking(name):
                sessions = {ports_of(each): each for each in frr.established().values()}
                own = (each for each in connections(self.routers[name]) if each.ports in sessions)
                found += (each for each in own if not (each.retransmissions and _is_in_vain(sessions[each.ports])))
        return found

    def revive(self) -> bool:
        return self._revival.run()

    def renewed(self, router: str) -> set[Prefix]:
        with self.asking(router):
            return self.frr[router].renewed()

    def read(self, oscillations: Mapping[Prefix, Mapping[str, list[str]]], settled_s: float) -> Observation:
        self.check_alive()
        shown = [name for name, node in self._fabric.nodes.items() if node.role in ("router", "host")]
        tables = {name: self._table(name, routes) for name, routes in self._kernel_tables(shown)}
        offers: defaultdict[Prefix, list[Offer]] = defaultdict(list)
        chosen: dict[str, dict[Prefix, tuple[Address | None, ...]]] = {name: {} for name in tables}
        known: dict[str, dict[Prefix, frozenset[Address | None]]] = {name: {} for name in tables}
        sessions: set[frozenset[str]] = set()
        remarks: list[Remark] = [*self.layout.remarks, *self._revival.remarks()]
        for name, frr in ((name, frr) for name, frr in self.frr.items() if name in tables):
            with self.asking(name):
                peers = self._peers(name)
                for prefix, valid in frr.paths():
                    known[name][prefix] = frozenset(map(paths.next_hop, valid))
                    if best := [path for path in valid if paths.is_best(path)]:
                        others = [path for path in valid if path.get("multipath") and path is not best[0]]
                        chosen[name][prefix] = tuple(map(paths.next_hop, [best[0], *others]))
                    for path in (each for each in valid if paths.is_own(each) or paths.is_external(each)):
                        sender = peers.get(path["peer"].get("interface")) or peers.get(path["peer"]["peerId"])
                        offers[prefix].append(Offer(name, sender, paths.route_of(path)))
                foreseen = {each.at for each in self._fabric.nodes[name].remarks if each.kind == "rejected"}
                found = rejections(name, self.layout.scripts[name], frr.boot_log())
                remarks += [each for each in found if each.at not in foreseen]
            sessions |= {frozenset((name, peer)) for peer in peers.values()}
        sessions |= set(self._speakers_sessions())
        prefixes = {prefix for table in tables.values() for prefix in table}
        routed = Routed(self._fabric, tables, prefixes, dict(offers), chosen, known, sessions, remarks)
        return observation_of(self.network, routed, oscillations=oscillations, settled_s=settled_s, loads=self.loads())

    def _table(self, name: str, routes: Mapping[Prefix, KernelRoute]) -> dict[Prefix, Installed]:
        """The kernel's. zebra adds the metrics, and the subnets of loopbacks, which the kernel keeps apart."""
        with self.asking(name):
            selected = self.frr[name].selected() if name in self.frr else {}
        table = {}
        for prefix, route in routes.items():
            protocol = _PROTOCOLS.get(route.protocol, "kernel")
            if protocol == "connected" and name in self.frr and prefix not in selected:  # it has no carrier
                continue
            ways = () if protocol == "connected" else route.gateways or ()
            gateways = tuple(dict.fromkeys(filter(None, (self._gateway(name, way) for way in ways))))
            table[prefix] = Installed(protocol, gateways, selected.get(prefix, (False, 0))[1])
        table |= {prefix: Installed("connected") for prefix, (connected, _) in selected.items() if connected}
        table.pop(_ON_EVERY_LINK, None)
        return table

    def _gateway(self, node: str, way: Way) -> Gateway | None:
        if not (interface := self._interfaces[node].get(way[0])):
            return None
        port, address = self.layout.ports[interface], ip_address(way[1]) if way[1] else None
        if address == _UNNUMBERED:
            address = None
        return Gateway(port.interface, address, self._node_at(port, address))

    def _node_at(self, port: Port, address: Address | None) -> str | None:
        heard = [other.node for other in self._fabric.across(port)]
        return next(
            (n for n in self._link_local.get(address, ()) if n in heard), self._fabric.neighbour_at(port, address)
        )

    @cached_property
    def _link_local(self) -> dict[Address | None, list[str]]:
        """The nodes that have each such address. The kernel makes them up."""
        found: dict[Address | None, list[str]] = {}
        for name, process in self.nodes.items() if self.layout.ipv6 else ():
            with self.asking(name):
                for text in Path(f"/proc/{process.pid}/net/if_inet6").read_text().splitlines():
                    if text.startswith("fe80"):
                        found.setdefault(IPv6Address(int(text.split()[0], 16)), []).append(name)
        return found

    def holders(self, address: Address) -> list[str]:
        return [port.node for port in self._fabric.holders.get(address, ())] or self._link_local.get(address, [])

    def _peers(self, router: str) -> dict[str, str]:
        """The node at the other end of each established session, by what bgpd calls the neighbour."""
        peers = {}
        near = {each.peer for each in self.layout.routers[router].interfaces}
        for name, session in self.frr[router].established().items():
            holders = self.holders(ip_address(session["hostForeign"]))
            if holders:
                peers[name] = min(holders, key=lambda node: (node != session.get("hostname"), node not in near))
        return peers

    def _speakers_sessions(self) -> Iterator[frozenset[str]]:
        for name in self.layout.speakers.keys() & self.nodes.keys():
            for peer in (self._speaker_status(name) or {}).get("neighbours", ()):
                holders = self.holders(ip_address(peer["address"])) if peer["state"] == "Established" else []
                yield from (frozenset((name, other)) for other in holders if other in self.layout.speakers)

    def session_addresses(self) -> dict[str, list[Address]]:
        found = {name: [held.ip for held in node.addresses] for name, node in self._fabric.nodes.items()}
        for address, names in self._link_local.items():
            for name in found.keys() & names:
                found[name] += [address] if address else []
        return found

    def exit_at(self, router: str, next_hop: str) -> str:
        holders, network = self.holders(ip_address(next_hop)), self.network
        if inside := [name for name in holders if name in network.routers]:
            return inside[0]
        borders = [p.router for p in network.peerings.values() if network.peering_nodes[p.name] in holders]
        return router if router in borders else next(iter([*borders, *holders]), next_hop)

    def hops_of(self, router: str, gateways: Gateways) -> Hops:
        found = filter(None, (self._gateway(router, way) for way in gateways))
        return self._ways_out.hops(router, found)


def _is_in_vain(session: dict[str, Any]) -> bool:
    accepts = any(each.get("acceptedPrefixCounter") for each in session.get("addressFamilyInfo", {}).values())
    return bool(session.get("connectionsDropped")) and not accepts
