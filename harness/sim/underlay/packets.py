"""Where a packet that a node sends ends up, and from which address the kernel sends it."""

from typing import TYPE_CHECKING, NamedTuple

from harness.model.routed import Gateway
from harness.model.settings.fabric import Port
from harness.model.settings.place import Address
from harness.sim.underlay.entries import Delivery

if TYPE_CHECKING:
    from harness.sim.underlay.ribs import Ribs


class _Fate(NamedTuple):
    node: str | None
    hops: int
    lost_at: str | None = None
    sure: bool = True
    first: Gateway | None = None
    spread: int = 0


class Packets:
    def __init__(self, ribs: "Ribs") -> None:
        self._ribs, self._links = ribs, ribs.links
        self._fates: dict[Address, dict[str, _Fate]] = {}

    def deliver(self, node: str, address: Address) -> Delivery:
        if (fates := self._fates.get(address)) is None:
            holders = self._ribs.fabric.holders.get(address, ())
            fates = self._fates[address] = {port.node: _Fate(port.node, 0) for port in holders}
        if node not in fates:
            self._walk(node, address, fates)
        fate = fates[node]
        source = address if fate.node == node else fate.first and self._source(node, fate.first, address)
        return Delivery(fate.node, fate.hops, source, fate.lost_at, fate.sure, fate.spread)

    def _walk(self, start: str, address: Address, fates: dict[str, _Fate]) -> None:
        """Depth first, without recursion, as a path can be longer than Python's stack."""
        stack: list[tuple[str, tuple[Gateway, ...] | None]] = [(start, None)]
        while stack:
            node, gateways = stack.pop()
            if gateways is not None:
                fates[node] = self._joined(node, gateways, address, fates)
            elif node not in fates:
                fates[node] = _Fate(None, 0, node)  # what a packet meets that comes back
                match = next(self._ribs.matches(node, address), None)
                gateways = self._ribs.towards(node, match[1], address) if match else ()
                stack.append((node, gateways))
                stack += ((each.node, None) for each in gateways if each.node and each.node not in fates)

    def _joined(self, node: str, gateways: tuple[Gateway, ...], address: Address, fates: dict[str, _Fate]) -> _Fate:
        ends = []
        for gateway in gateways:
            if gateway.node is None:
                ends.append(_Fate(None, 0, node, True, gateway))
                continue
            onward = fates[gateway.node]
            if onward.node != gateway.node and address.version not in self._ribs.fabric.nodes[gateway.node].forwards:
                onward = _Fate(None, 0, gateway.node)
            ends.append(_Fate(onward.node, onward.hops + 1, onward.lost_at, onward.sure, gateway, onward.spread))
        if len(ends) < 2:
            return ends[0] if ends else _Fate(None, 0, node)
        told = next((each for each in ends if each.node), ends[0])
        alike = [each for each in ends if each.node == told.node]
        fewest = min(each.hops for each in alike)
        return told._replace(
            hops=fewest,
            spread=max(each.hops + each.spread for each in alike) - fewest,
            lost_at=next((each.lost_at for each in ends if each.lost_at), None),
            sure=all(each.sure and each.node == told.node for each in ends),
        )

    def _source(self, node: str, gateway: Gateway, address: Address) -> Address | None:
        """Linux's `inet_select_addr`, and RFC 6724 section 5: the outgoing interface's address, or else another's."""
        held = self._links.held(Port(node, gateway.interface), address.version)
        if not held:
            interfaces = sorted(self._ribs.fabric.nodes[node].interfaces.values(), key=lambda each: not each.loopback)
            held = [a for each in interfaces for a in self._links.held(Port(node, each.name), address.version)]
        if not held:
            return None
        if address.version == 6:
            return min(
                held, key=lambda each: max((int(each.ip) ^ int(address)).bit_length(), 128 - each.network.prefixlen)
            ).ip
        return next((each for each in held if (gateway.address or address) in each.network), held[0]).ip
