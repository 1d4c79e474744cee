"""Links between namespaces, made and changed with pyroute2."""

import errno
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pyroute2 import NetlinkError

from harness.errors import LabError, RequirementError
from harness.layout import Layout
from harness.nodes import Interface
from harness.probes.netlink import iproute, netlink_sockets
from harness.processes import Process

_LOOPBACK = 1


def wire(layout: Layout, nodes: Mapping[str, Process]) -> None:
    """Make every cable, with both ends in their nodes from the start. Routers' addresses are zebra's to set."""
    with _routes(nodes) as routes:
        for name in layout.nodes:
            routes[name].link("set", index=_LOOPBACK, state="up")
        for cable in layout.cables:
            near, far = cable.ends
            with Path(f"/proc/{nodes[far.node].pid}/ns/net").open("rb") as namespace:
                peer = {"ifname": far.name, "net_ns_fd": namespace.fileno()}
                routes[near.node].link("add", ifname=near.name, kind="veth", peer=peer, state="up")
            routes[far.node].link("set", ifname=far.name, state="up")
        for name, speaker in layout.speakers.items():
            for interface in speaker.interfaces:
                address = interface.address
                index = _index(routes[name], interface)
                routes[name].addr("add", index=index, address=str(address.ip), prefixlen=address.network.prefixlen)
            routes[name].route("add", dst="0.0.0.0/0", gateway=str(speaker.gateway))


def add_delays(layout: Layout, nodes: Mapping[str, Process]) -> None:
    delayed = [(end, cable.delay_ms) for cable in layout.cables if cable.delay_ms for end in cable.ends]
    if not delayed:
        return
    with _routes({end.node: nodes[end.node] for end, _ in delayed}) as routes:
        for end, delay_ms in delayed:
            try:
                routes[end.node].tc("add", "netem", _index(routes[end.node], end), 0x10000, delay=int(delay_ms * 1000))
            except NetlinkError as error:
                if error.code != errno.ENOENT:
                    raise
                raise RequirementError(
                    f"{layout.plan.network.source.name}: delay_ms needs netem, which this kernel lacks. "
                    "Load it with `sudo modprobe sch_netem`, or remove delay_ms from the links."
                ) from None


def set_state(interfaces: Iterable[Interface], up: bool, nodes: Mapping[str, Process]) -> None:
    """Take interfaces down, which the other end sees as a loss of carrier, or bring them up."""
    interfaces = list(interfaces)
    with _routes({interface.node: nodes[interface.node] for interface in interfaces}) as routes:
        for interface in interfaces:
            routes[interface.node].link("set", ifname=interface.name, state="up" if up else "down")


def _index(route: Any, interface: Interface) -> int:
    return int(route.link("get", ifname=interface.name)[0]["index"])


@contextmanager
def _routes(nodes: Mapping[str, Process]) -> Iterator[dict[str, Any]]:
    with netlink_sockets(nodes) as sockets, ExitStack() as stack:
        try:
            yield {name: stack.enter_context(iproute(netlink)) for name, netlink in sockets.items()}
        except NetlinkError as error:
            raise LabError(f"the kernel refused to set up a link: {error.args[1]}") from None
