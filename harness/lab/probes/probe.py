"""A connection to all the nodes of a lab, in the terms of its layout."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from harness.errors import node_failure
from harness.lab.host.processes import Process
from harness.lab.probes.frr import Frr
from harness.lab.probes.kernel import BGP_AND_STATIC, Gateways, KernelRoute, interface_index, read_table
from harness.lab.probes.netlink import netlink_sockets
from harness.lab.probes.readiness import Connection, Status, Wait, connections
from harness.lab.rendering.nodes import Interface
from harness.lab.rendering.site import CONTROL_SOCKET, Site
from harness.model.network import Network
from harness.model.observation import Hops, Load, Observation
from harness.model.prefixes import Prefix
from harness.model.settings.place import Address
from speaker.daemon.client import ask


class Probe(ABC):
    """Fails with the node's log if a node that should be up is not."""

    protocols: Container[int] = BGP_AND_STATIC  # of the kernel's routes that count
    frr: Mapping[str, Frr]

    def __init__(self, layout: Site, network: Network, nodes: Mapping[str, Process], log: Callable[[str], str]) -> None:
        down = network.routers_down | network.speakers_down
        self.layout = layout
        self.network = network
        self.nodes = {name: process for name, process in nodes.items() if name not in down}
        self.routers = {name: process for name, process in self.nodes.items() if name in layout.routers}
        self.studied = {name: process for name, process in self.routers.items() if name in network.routers}
        self.gateways: dict[str, dict[Prefix, Gateways]] = {}  # as `tables` last read them
        self._log = log
        self._started: set[str] = set()
        self._interfaces: dict[str, dict[int, Interface]] = {}  # by node and index

    @abstractmethod
    def obstacles(self, status: Status) -> list[str]:
        """What must happen before routes can be said to settle or to oscillate. All nodes have started."""

    @abstractmethod
    def wait(self, status: Status) -> Wait:
        """For how long something can still be held back although nothing shows."""

    @abstractmethod
    def read(self, oscillations: Mapping[Prefix, Mapping[str, list[str]]], settled_s: float) -> Observation:
        """All that the routers hold."""

    @abstractmethod
    def exit_at(self, router: str, next_hop: str) -> str:
        """The border router that a router's BGP next hop stands for."""

    @abstractmethod
    def hops_of(self, router: str, gateways: Gateways) -> Hops:
        """Works once `tables` has been read."""

    @abstractmethod
    def session_addresses(self) -> dict[str, list[Address]]:
        """Those at which each node's BGP sessions can end."""

    def close(self) -> None:
        for frr in self.frr.values():
            frr.close()

    def check_alive(self) -> None:
        for name, process in self.nodes.items():
            if not process.alive():
                raise node_failure(name, "died", self._log(name))

    def status(self) -> Status:
        self.check_alive()
        routers = {}
        for name, frr in self.frr.items():
            with self.asking(name):
                routers[name] = frr.status() if frr.ready() else None
        speakers = {name: self._speaker_status(name) for name in self.layout.speakers if name in self.nodes}
        return Status(routers, speakers)

    def _speaker_status(self, name: str) -> dict[str, Any] | None:
        path = self.nodes[name].path(CONTROL_SOCKET)
        with self.asking(name):
            try:
                reply = ask(path, "neighbours")
            except (FileNotFoundError, ConnectionRefusedError):
                if name in self._started:
                    raise
                return None
        self._started.add(name)
        return reply

    def connections(self) -> list[Connection]:
        """The routers', which tell of both ends."""
        found: list[Connection] = []
        for name, process in self.routers.items():
            with self.asking(name):
                found += connections(process)
        return found

    def revive(self) -> bool:
        """Frees what a race in FRR has left stuck, and tells whether there was anything."""
        return False

    def renewed(self, router: str) -> set[Prefix]:
        """The prefixes whose best BGP path has changed in any way since the last call. Only policies keep that up."""
        return set()

    def exits(self, router: str) -> dict[Prefix, str]:
        with self.asking(router):
            next_hops = self.frr[router].next_hops()
        return {prefix: router if hop is None else self.exit_at(router, hop) for prefix, hop in next_hops.items()}

    def frr_version(self) -> str:
        for name, frr in self.frr.items():
            with self.asking(name):
                return frr.version()
        return ""

    def loads(self) -> dict[str, Load]:
        loads = {name: self._router_load(name) for name in self.studied}
        for speaker in self.layout.plan.speakers:
            if speaker.name in self.nodes:
                with self.asking(speaker.name):
                    loads[speaker.name] = Load(**ask(self.nodes[speaker.name].path(CONTROL_SOCKET), "load"))
        return loads

    def _router_load(self, name: str) -> Load:
        with self.asking(name):
            changes, traffic = self.frr[name].traffic()
        planned = {str(neighbour.address): neighbour for neighbour in self.layout.routers[name].neighbours}
        internal = {
            address: each for address, each in traffic.items() if address not in planned or planned[address].internal
        }
        # As in the ABRR paper's appendix, neighbours that are sent the same share one RIB-Out.
        rib_out: dict[object, int] = {}
        for address, each in internal.items():
            kind = (n.client, n.asn, n.all_external, n.export_filter) if (n := planned.get(address)) else address
            rib_out[kind] = max(each.paths_sent, rib_out.get(kind, 0))
        return Load(
            sum(each.paths_received for each in traffic.values()),
            sum(rib_out.values()),
            sum(each.updates_received for each in internal.values()),
            changes,
            sum(each.updates_sent for each in internal.values()),
        )

    def tables(self, only: Collection[str] = ()) -> dict[str, dict[Prefix, Hops]]:
        """Of these routers, or of all in the AS under study."""
        if not only:
            self.check_alive()
        tables = {}
        for name, routes in self._kernel_tables(only or self.studied):
            table = self.gateways[name] = {prefix: route.gateways or () for prefix, route in routes.items()}
            hops = {gateways: self.hops_of(name, gateways) for gateways in set(table.values())}
            tables[name] = {prefix: hops[gateways] for prefix, gateways in table.items()}
        return tables

    def _kernel_tables(self, nodes: Iterable[str]) -> Iterator[tuple[str, dict[Prefix, KernelRoute]]]:
        linked = self.layout.linked_nodes
        with netlink_sockets({name: self.nodes[name] for name in nodes}) as sockets:
            for name, netlink in sockets.items():
                indexed = ((interface_index(netlink, each.name), each) for each in linked[name].interfaces)
                self._interfaces[name] = {index: each for index, each in indexed if index}
                yield name, read_table(netlink, self.protocols)

    @contextmanager
    def asking(self, name: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            raise node_failure(name, f"stopped answering ({error})", self._log(name)) from None
