"""Reads FRR's configuration language. As in FRR, indentation means nothing: a line belongs to the last block opened."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from ipaddress import IPv4Address, ip_interface, ip_network

from harness.errors import InputError
from harness.importers.frr.config import Clause, Config, Interface, Line, Neighbour, Rule

# What cannot change which routes are chosen once the network has settled.
_HARMLESS = re.compile(
    r"(no )?(frr version|log |debug |service |banner |password|enable password|domainname|agentx|line vty|exec-timeout"
    r"|terminal |access-class|(ip|ipv6) forwarding|end$|exit|quit$|configure|write|do |Building conf|Current conf"
    r"|description|zebra |link-detect|multicast|ip nht|ipv6 nht|ipv6 nd |timers |bgp log-|coalesce-time"
    r"|bgp (route-map delay|update-delay|graceful-restart|default show|suppress-dup|hard-admin|network import)"
    r"|bgp (listen limit|fast-ext)|graceful-restart|maximum-paths( ibgp)? 1$|log-adjacency|capability opaque"
    r"|(ospf6? )?router-id|net 4|lsp-|spf-|max-lsp|metric-style|(area|domain)-password|area \S+ auth"
    r"|is-type level-2|topology ipv6|ipv6 ospf6 (area|passive)|ipv6 router isis"
    r"|(ip ospf|ipv6 ospf6|isis) (network|hello|dead|retransmit|transmit|priority|auth|message-digest|bfd|mtu)"
    r"|isis (password|csnp|psnp|three-way|circuit-type level-2)|(ip|ipv6) route \S+ (blackhole|[Nn]ull0|reject)"
    r"|(ipv6 )?access-list|bgp \S*(as-path|community)|(ip|ipv6) prefix-list \S+ desc)"
)
_HARMLESS_FOR_NEIGHBOURS = re.compile(
    r"description|timers|advertisement-interval|ebgp-multihop|ttl-security|bfd|soft-reconf|send-community|capability"
    r"|enforce-first-as|disable-connected-check|graceful-restart|solo|passive|tcp-mss"
)
_OF_THE_SESSION = ("remote-as", "peer-group", "update-source", "password", "shutdown", "interface")
_OF_A_FAMILY = ("activate", "route-reflector-client", "next-hop-self", "default-originate")
_SWITCHES = re.compile(
    r"bgp (deterministic-med|bestpath compare-routerid|ebgp-requires-policy|default ipv[46]-unicast)"
)
_FOREIGN_BLOCKS = re.compile(r"router |vrf |segment-routing|mpls ldp|pbr-map|nexthop-group|interface \S+ vrf ")
_SILENT_BLOCKS = re.compile(r"key chain|bfd$|rpki$|router ospf6$")

_Handler = Callable[[list[str], Line], bool]
"""Takes a line's words, and returns whether it has understood them."""


def number_or_dotted(word: str) -> int:
    """An area, a cluster ID, or an AS number in asdot."""
    parts = [int(part) for part in word.split(".")]
    bits = {1: 32, 2: 16, 4: 8}.get(len(parts), 0)
    if not all(0 <= part < 2**bits for part in parts) or not bits:
        raise ValueError(f"{word} is out of range")
    return sum(part << bits * place for place, part in enumerate(reversed(parts)))


class Parser:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._family: str | None = "ipv4"  # None within one that is not carried

    def read(self, lines: Iterable[Line]) -> None:
        block: _Handler | None = None
        for line in lines:
            words = line.text.split()
            try:
                if opened := self._open(words, line):
                    block = opened
                elif not (self._anywhere(words, line) or (block and block(words, line)) or _HARMLESS.match(line.text)):
                    self._config.skipped.append(line)
            except (ValueError, IndexError):
                shown = line.skipped().partition("skipped ")[2]
                raise InputError(line.note(f"cannot read {shown}. Correct it, as FRR would refuse it too.")) from None

    def _open(self, words: list[str], line: Line) -> _Handler | None:
        config = self._config
        match words:
            case ["interface", name] | ["interface", name, "vrf", "default"]:
                interface = config.interface(name, line)
                return lambda words, _: self._interface(interface, words)
            case ["router", "bgp", asn] | ["router", "bgp", asn, "as-notation", _]:
                config.asn, config.line, self._family = number_or_dotted(asn), line, "ipv4"
                return self._bgp
            case ["router", "ospf"]:
                config.ospf = True
                return self._ospf
            case ["router", "isis", _]:
                config.isis = True
                return lambda *_: False
            case ["route-map", name, "permit" | "deny" as action, sequence]:
                clause = config.route_maps.setdefault(name, {}).setdefault(int(sequence), Clause(action == "permit"))
                return partial(_add_to_clause, clause)
        if _SILENT_BLOCKS.match(line.text):
            return lambda *_: True
        if _FOREIGN_BLOCKS.match(line.text):
            config.skipped.append(line)
            return lambda *_: True
        return None

    def _anywhere(self, words: list[str], line: Line) -> bool:
        match words:
            case ["hostname", _]:
                pass  # it has decided whose file this is
            case ["frr", "defaults", profile]:
                self._config.datacenter = profile == "datacenter"
            case ["ip", "router-id", address]:
                self._config.zebra_id = IPv4Address(address)
            case ["ip" | "ipv6" as ip, "prefix-list", name, *rest] if rest[0] != "description":
                rules = self._config.prefix_lists.setdefault((4 if ip == "ip" else 6, name), {})
                sequence, rest = (int(rest[1]), rest[2:]) if rest[0] == "seq" else (max(rules, default=0) + 5, rest)
                rules[sequence] = _rule(rest)
            case _:
                return False
        return True

    def _interface(self, interface: Interface, words: list[str]) -> bool:
        match words:
            case ["ip" | "ipv6", "address", address] | ["ip", "address", address, "label" | "secondary", *_]:
                interface.addresses.append(ip_interface(address))
            case ["ip", "ospf", "area", area, *_]:
                interface.area = number_or_dotted(area)
            case ["ip", "ospf", "cost", cost, *_]:
                interface.cost = int(cost)
            case ["ipv6", "ospf6", "cost", cost]:
                return interface.name == "lo" or int(cost) == interface.cost  # IPv6 gets the costs of IPv4
            case ["ip", "ospf", "passive", *_] | ["no", "ip", "ospf", "passive", *_]:
                interface.passive = words[0] != "no"
            case ["bandwidth", speed]:
                interface.bandwidth = max(1, int(speed))
            case ["ip", "router", "isis", _]:
                interface.isis = True
            case (
                ["isis", "metric", metric]
                | ["isis", "metric", "level-2", metric]
                | ["isis", "metric", metric, "level-2"]
            ):
                interface.isis_metric = int(metric)
            case ["isis", "passive"]:
                interface.isis_passive = True
            case ["shutdown"] | ["no", "shutdown"]:
                interface.shutdown = words[0] != "no"
            case _:
                return False
        return True

    def _ospf(self, words: list[str], line: Line) -> bool:
        config = self._config
        match words:
            case ["network", block, "area", area]:
                config.ospf_networks.append((ip_network(block, strict=False), number_or_dotted(area)))
            case ["passive-interface", "default"]:
                config.passive_by_default = True
            case ["passive-interface", name] | ["no", "passive-interface", name]:
                config.interface(name, line).passive = words[0] != "no"
            case ["auto-cost", "reference-bandwidth", speed]:
                config.reference_bandwidth = int(speed)
            case _:
                return False
        return True

    def _bgp(self, words: list[str], line: Line) -> bool:
        config = self._config
        match words:
            case ["address-family", "ipv4" | "ipv6" as family] | [
                "address-family",
                "ipv4" | "ipv6" as family,
                "unicast",
            ]:
                self._family = family
            case ["address-family", *_]:
                self._family = None
                return False
            case ["exit-address-family"]:
                self._family = "ipv4"
            case _ if self._family is None:
                pass
            case ["bgp", "router-id", address]:
                config.router_id = IPv4Address(address)
            case ["bgp", "cluster-id", number]:
                config.cluster_id = IPv4Address(number_or_dotted(number))
            case ["bgp", "listen", "range", block, "peer-group", group]:
                config.ranges.append((ip_network(block, strict=False), group))
            case ["network", address, "mask", mask]:
                config.networks[ip_network(f"{address}/{mask}", strict=False)] = None, line
            case ["network", block] | ["network", block, "route-map", _]:
                config.networks[ip_network(block, strict=False)] = words[3] if words[2:] else None, line
            case ["neighbor", name, *rest] | ["no", "neighbor", name, *rest] if rest:
                neighbour = config.neighbours.setdefault(name, Neighbour(name, line))
                return self._neighbour(neighbour, rest, line, negated=words[0] == "no")
            case _ if _SWITCHES.fullmatch(text := line.text.removeprefix("no ")):
                config.switches[text] = words[0] != "no"
            case _:
                return False
        return True

    def _neighbour(self, neighbour: Neighbour, words: list[str], line: Line, negated: bool) -> bool:
        key, *rest = words
        if key == "interface" and (rest := [word for word in rest if word != "v6only"]):
            neighbour.settings[key] = [], line
            key, *rest = rest
        if key == "remote-as" and rest[0] not in ("internal", "external", "auto"):
            rest = [str(number_or_dotted(rest[0]))]
        elif key in ("route-map", "prefix-list"):
            key, rest = f"{self._family} {key} {rest[1]}", rest[:1]
        elif key in _OF_A_FAMILY and not (rest and key != "next-hop-self"):
            key, rest = f"{self._family} {key}", rest
        elif key not in _OF_THE_SESSION:
            return bool(_HARMLESS_FOR_NEIGHBOURS.match(key))
        if negated and not key.endswith("activate"):
            neighbour.settings.pop(key, None)
        else:
            neighbour.settings[key] = ["no"] if negated else rest, line
        return True


def _add_to_clause(clause: Clause, words: list[str], line: Line) -> bool:
    """These are judged only if a route comes to them."""
    belongs = words[0] in ("match", "set", "on-match", "call", "continue")
    clause.lines += [line] * belongs
    return belongs


def _rule(words: list[str]) -> Rule:
    action, text, *rest = words
    if action not in ("permit", "deny"):
        raise ValueError(action)
    if text == "any":
        return Rule(action == "permit", None, 0, 128)
    block, bounds = ip_network(text, strict=False), {word: int(rest[n + 1]) for n, word in enumerate(rest) if not n % 2}
    longest = bounds.get("le", block.max_prefixlen if bounds else block.prefixlen)
    return Rule(action == "permit", block, bounds.get("ge", block.prefixlen), longest)
