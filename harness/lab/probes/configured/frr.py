"""Questions to a router that runs a configuration which we did not choose."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from harness.lab.probes.frr import WORD, Frr, IgpStatus, RouterStatus
from harness.lab.rendering.configured.timers import RIP_MISSED_S, RIP_TIMEOUT_S
from harness.model.prefixes import Prefix

_IGPS = {
    "ipv4": {"ospfd": "ospf", "isisd": "isis", "ripd": "rip"},
    "ipv6": {"ospf6d": "ospf6", "isisd": "isis", "ripngd": "ripng"},
}
_WITH_TIMERS = ("zebra", "bgpd", "ospfd", "ospf6d", "isisd", "ripd", "ripngd")
# isisd may set its first LSP timer before it has read `lsp-gen-interval`, and then takes the default of 30 s.
_SOON_S = {"lsp_refresh": 30, "lsp_l1_refresh_pseudo": 3, "lsp_l2_refresh_pseudo": 3}  # otherwise these are periodic
_SOON_S |= dict.fromkeys(("rip_timeout", "ripng_timeout"), RIP_TIMEOUT_S - RIP_MISSED_S)
# Every router sets these 7 s timers at its start, and only one with several areas has any work then.
_BORDER_TASKS = {
    "ospf_abr_task_timer": ("ospfd", "show ip ospf json"),
    "ospf6_abr_task_timer": ("ospf6d", "show ipv6 ospf6 json"),
}
_ROUTE = re.compile(r"^([A-Za-z])(?:\[\d+\])?(>?)\S* +(\S+/\d+) (?:\[\d+/(\d+)\])?", re.M)
_ISIS_NEIGHBOUR = re.compile(r"^ *(\S+) +(\S+) +([123]) +(Up|Initializing) ", re.M)


class ConfiguredFrr(Frr):
    def ask(self, daemon: str, command: str) -> Any:
        """A daemon that does not run, or that has no instance, knows nothing."""
        text = self.show(daemon, command) if daemon in self._daemons else ""
        return json.loads(text) if text.lstrip().startswith("{") else {}

    def status(self) -> RouterStatus:
        neighbours = list(self._neighbours())
        adjacent = frozenset(name for name, state in neighbours if state in ("Full", "Up"))
        forming = any(state not in ("Full", "Up", "2-Way", "Twoway") for _, state in neighbours)
        summaries = self._summaries()
        hushed = _hush_flaps(summaries)
        status = self._status([IgpStatus(adjacent, forming, self._igp_costs())], summaries)
        sessions = {name: up for name, up in status.sessions.items() if name not in hushed}
        running = (timer for daemon in _WITH_TIMERS if daemon in self._daemons for timer in self.timers(daemon))
        timers = frozenset(name for name, left_s in running if left_s <= _SOON_S.get(name, left_s))
        for timer, (daemon, command) in _BORDER_TASKS.items():
            if timer in timers and len(self.ask(daemon, command).get("areas", ())) < 2:
                timers -= {timer}
        return replace(status, counters=(*status.counters, adjacent, sessions), timers=timers)

    def _neighbours(self) -> Iterator[tuple[str, str]]:
        """Each neighbour in an IGP, and its state."""
        for name, parallel in self.ask("ospfd", "show ip ospf neighbor json").get("neighbors", {}).items():
            yield from ((f"{name} {each['ifaceName']}", each["converged"]) for each in parallel)
        for each in self.ask("ospf6d", "show ipv6 ospf6 neighbor json").get("neighbors", []):
            yield f"{each['neighborId']} {each['interfaceName']}", each["state"]
        text = self.show("isisd", "show isis neighbor") if "isisd" in self._daemons else ""
        yield from ((" ".join(names), state) for *names, state in _ISIS_NEIGHBOUR.findall(text))

    def _igp_costs(self) -> dict[Prefix, int]:
        asked = ((f, name) for f in self._families for daemon, name in _IGPS[f].items() if daemon in self._daemons)
        text = "".join(self.show("zebra", f"show {WORD[family]} route {name}") for family, name in asked)
        return {prefix: int(metric or 0) for _, _, prefix, metric in _ROUTE.findall(text)}

    def selected(self) -> dict[Prefix, tuple[bool, int]]:
        """Of each route that zebra has chosen, whether it is a connected one, and its metric."""
        text = "".join(self.show("zebra", f"show {WORD[family]} route") for family in self._families)
        routes = _ROUTE.findall(text)
        # Later versions list a router's own addresses too, with the code L.
        return {
            p: (code == "C", int(metric or 0))
            for code, best, p, metric in routes
            if code == "C" or (best and code != "L")
        }

    def paths(self) -> Iterator[tuple[Prefix, list[dict[str, Any]]]]:
        """The valid paths of each prefix in the BGP table."""
        for family in self._families:
            table = self.ask("bgpd", f"show bgp {family} unicast json detail")
            for prefix, entry in (
                (table or self.ask("bgpd", f"show bgp {family} unicast detail json")).get("routes", {}).items()
            ):
                if valid := [
                    path for path in (entry["paths"] if isinstance(entry, dict) else entry) if path.get("valid")
                ]:
                    yield prefix, valid

    def renewed(self) -> set[Prefix]:
        """The prefixes to which bgpd has given a new version since the last call."""
        found: set[Prefix] = set()
        for family, summary in zip(self._families, self._summaries(), strict=True):
            last, self._versions[family] = self._versions.get(family), summary.get("tableVersion", 0)
            if last and last < self._versions[family]:
                found.update(self.ask("bgpd", f"show bgp {family} unicast version {last + 1} json").get("routes", ()))
        return found

    @cached_property
    def _versions(self) -> dict[str, int]:
        return {}

    def sessions(self) -> dict[str, dict[str, Any]]:
        """What bgpd knows of each, by its neighbour's address or interface."""
        neighbours = self.ask("bgpd", "show bgp neighbors json").items()
        return {name: each for name, each in neighbours if isinstance(each, dict)}

    def established(self) -> dict[str, dict[str, Any]]:
        return {name: each for name, each in self.sessions().items() if each.get("bgpState") == "Established"}

    def boot_log(self) -> str:
        return self._node.path("/run/frr/boot.log").read_text(errors="replace")


def ports_of(session: dict[str, Any]) -> tuple[int, int]:
    """The local one first."""
    return session.get("portLocal", 0), session.get("portForeign", 0)


def _hush_flaps(summaries: list[Any]) -> set[str]:
    """A session can keep coming up at one end alone, as when only the other has `ttl-security`. So one that has
    been dropped and brings no routes is no news. What it sends shows at the other end, if it arrives.
    """
    peers = [(name, peer) for each in summaries for name, peer in each.get("peers", {}).items()]
    hushed = {name for name, peer in peers if peer.get("connectionsDropped")}
    hushed -= {name for name, peer in peers if peer.get("pfxRcd")}
    for name, peer in peers:
        if name in hushed:
            peer.update(pfxRcd=0, pfxSnt=0, inq=0, outq=0)
    return hushed
