"""Undoes two faults of FRR 8.4's that strike by chance, and that say nothing of the network's design."""

import time
from collections import Counter
from collections.abc import Iterator
from ipaddress import ip_address
from itertools import product
from typing import TYPE_CHECKING

from harness.lab.probes.configured.frr import ConfiguredFrr, ports_of
from harness.lab.probes.configured.stale import has_stale_routes
from harness.lab.probes.frr import WORD
from harness.lab.probes.readiness import connections
from harness.model.settings.place import Remark, Version

if TYPE_CHECKING:
    from harness.lab.probes.configured.probe import ConfiguredProbe

_MOST_TIMES = 2  # for one thing, which after that is no race
_EMPTYING_S, _POLL_S = 10, 0.02
_FAMILIES: dict[Version, str] = {4: "ipv4", 6: "ipv6"}


class Revival:
    def __init__(self, probe: "ConfiguredProbe") -> None:
        self._probe = probe
        self._done = Counter[str]()

    def run(self) -> bool:
        """Returns whether it has done anything."""
        before = self._done.total()
        self._restart_orphans()
        self._resend_stale()
        return self._done.total() > before

    def remarks(self) -> list[Remark]:
        """Of all that it has done since the last call."""
        done, self._done = self._done, Counter()
        return [Remark("note", text) for text in done]

    def _may(self, text: str) -> bool:
        allowed = self._done[text] < _MOST_TIMES
        self._done[text] += allowed
        return allowed

    def _restart_orphans(self) -> None:
        probe, orphans = self._probe, set(self._orphans())
        for name, frr in probe.frr.items() if orphans else ():
            with probe.asking(name):
                for neighbour, session in frr.established().items():
                    holders = probe.holders(ip_address(session["hostForeign"]))
                    lost = any((each, ports_of(session)[::-1]) in orphans for each in holders)
                    if lost and self._may(
                        f"the lab restarted {name}'s session with {neighbour}, which had lost track of it"
                    ):
                        frr.show("bgpd", f"clear bgp {neighbour}")

    def _orphans(self) -> Iterator[tuple[str, tuple[int, int]]]:
        """If a client connects anew just as bgpd accepts it from a listen range, bgpd keeps the second connection
        alive, but has no neighbour for it and sends no routes.
        """
        probe = self._probe
        for name, frr in probe.frr.items():
            bgp = probe.layout.fabric.nodes[name].bgp
            if bgp and any(each.listen_range for each in bgp.neighbours):
                with probe.asking(name):
                    known = set(map(ports_of, frr.sessions().values()))
                    yield from ((name, c.ports) for c in connections(probe.routers[name]) if c.ports not in known)

    def _resend_stale(self) -> None:
        probe = self._probe
        for (name, frr), version in product(probe.frr.items(), list(_FAMILIES)[: 1 + probe.layout.ipv6]):
            node = probe.layout.fabric.nodes[name]
            if not node.bgp or node.bgp.families[version].into_rib or (version, "bgp") in node.into_rib:
                continue
            text = f"a fault of FRR 8.4's had left IPv{version} routes of {name} on an old way: the lab renewed them"
            with probe.asking(name):
                if has_stale_routes(*_shown(frr, version, "route bgp", "nht")) and self._may(text):
                    _reinstall(frr, node.bgp.asn, version)


def _shown(frr: ConfiguredFrr, version: Version, *what: str) -> list[str]:
    return [frr.show("zebra", f"show {WORD[_FAMILIES[version]]} {each}") for each in what]


def _reinstall(frr: ConfiguredFrr, asn: int, version: Version) -> None:
    """zebra keeps a way for as long as any route uses it. A table map that is not defined lets no route in."""
    block = f"router bgp {asn}", f"address-family {_FAMILIES[version]} unicast"
    frr.configure("bgpd", *block, "table-map ibgplab-none")
    deadline = time.monotonic() + _EMPTYING_S
    while "(recursive)" in _shown(frr, version, "route bgp")[0] and time.monotonic() < deadline:
        time.sleep(_POLL_S)
    frr.configure("bgpd", *block, "no table-map ibgplab-none")
