"""Route maps. Each daemon has its own copy of one, without the `match` and `set` lines that it does not know."""

import re
from collections import defaultdict
from collections.abc import Iterator
from ipaddress import ip_address
from typing import Literal

from harness.importers.frr.policy.communities import communities
from harness.importers.frr.policy.lists import COMMUNITY_LISTS, Lists
from harness.importers.frr.startup import INSTALLED
from harness.importers.frr.syntax.blocks import Block, Line, RefusedError, Remarks, UnmodelledError
from harness.importers.frr.syntax.values import KINDS, number
from harness.model.settings import policy as p
from harness.model.settings.place import Place, Version
from harness.model.settings.route import CommunityKind, Protocol

PROTOCOLS: dict[str, Protocol] = {
    "kernel": "kernel",
    "connected": "connected",
    "local": "local",
    "static": "static",
    "rip": "rip",
    "ripng": "rip",
    "ospf": "ospf",
    "ospf6": "ospf",
    "isis": "isis",
    "bgp": "bgp",
}
ORIGINS = ("igp", "egp", "incomplete")

_MOST_CALLS = 10  # deep, beyond which FRR denies the route
_IPV4 = r"match ip (address|next-hop)( prefix-list| type)? \S+$"
_KNOWN = {
    "bgpd": r"(?!set metric-type|set forwarding|match \S+ \S+ prefix-len|match source-instance)",
    "ospfd": rf"{_IPV4}|match (interface|tag) |set (metric|metric-type|tag|m..-metric) ",
    "ospf6d": r"match (ipv6 address prefix-list|interface|tag) |set (metric|metric-type|tag|forwarding-address) ",
    "isisd": r"match ipv?6? address( prefix-list)? \S+$|match tag |set metric ",
    "ripd": rf"{_IPV4}|match (interface|tag|metric) |set (metric|tag|ip next-hop) ",
    "ripngd": r"match (interface|tag|metric) |set (metric|tag|ipv6 next-hop l)",
    "zebra": rf"{_IPV4}|match (ipv6 address|ipv6 next-hop type|ip \S+ prefix-len|interface|tag|source-[pi]\w+) ",
}
_NUMBERS: dict[str, p.Number] = {
    "metric": "metric",
    "local-preference": "local_pref",
    "weight": "weight",
    "tag": "tag",
    "distance": "distance",
}
_OF: dict[str, Literal["prefix", "next_hop", "peer"]] = {
    "address": "prefix",
    "next-hop": "next_hop",
    "route-source": "peer",
}
_DELETING = {
    "comm-list": "community-list",
    "large-comm-list": "large-community-list",
    "extended-comm-list": "extcommunity-list",
}


class RouteMaps:
    def __init__(self, top: Block, remarks: Remarks, version: tuple[int, ...]) -> None:
        self.lists = Lists(top, remarks)
        self._remarks, self._version = remarks, version
        self._clauses: dict[str, list[Block]] = defaultdict(list)
        for block in sorted(top.of_kind("route-map"), key=_sequence):
            self._clauses[block.head.words[1]].append(block)
        self._made: dict[tuple[str, str], p.Policy] = {}
        self._calling: list[str] = []

    def defines(self, name: str) -> bool:
        return name in self._clauses

    def option(self, line: Line, daemon: str, keyword: str = "route-map") -> p.Policy | None:
        """The one that a line names, if it does."""
        name = line.after(keyword)
        return self.policy(name, daemon, line.at) if name else None

    def policy(self, name: str, daemon: str, at: Place) -> p.Policy:
        """One that is undefined denies everything."""
        if not self.defines(name):
            self._remarks.note(at, f"the route map {name} is not defined, and so matches no route")
            return p.Policy(name, (), at=at)
        if (name, daemon) not in self._made:
            clauses = self._clauses[name]
            self._calling.append(name)
            statements = tuple(self._clause(clauses, index, daemon) for index in range(len(clauses)))
            self._calling.pop()
            self._made[name, daemon] = p.Policy(name, statements, at=clauses[0].head.at)
        return self._made[name, daemon]

    def _clause(self, clauses: list[Block], index: int, daemon: str) -> p.If:
        block, permit = clauses[index], clauses[index].head.words[2] == "permit"
        conditions: list[p.Condition] = []
        changes: list[p.Statement] = []
        calls: list[p.Statement] = []
        last: p.Statement = p.End(permit)
        for line in self._known(block, daemon):
            with self._remarks.about(line):
                if line.words[0] == "match":
                    if line.words[1:] == ("metric", "0") and self._version <= INSTALLED:
                        raise RefusedError(
                            "FRR 8.4 matches only metrics from 1 on, and goes without the line. Remove it"
                        )
                    conditions.append(p.NEVER)  # if it is skipped
                    conditions[-1] = self._match(line)
                elif not permit:
                    continue
                elif line.words[0] == "call":
                    calls = list(self._call(line, daemon))
                elif line.words[0] in ("on-match", "continue"):
                    last = _onward(line, clauses, index)
                else:
                    changes.append(self._set(line))
        condition = conditions[0] if len(conditions) == 1 else p.AllOf(tuple(conditions))
        return p.If(condition, (*changes, *calls, last), at=block.head.at)

    def _known(self, block: Block, daemon: str) -> Iterator[Line]:
        last: dict[tuple[str, ...], Line] = {}
        for line in block.lines:
            key = ("on-match",) if line.words[0] in ("on-match", "continue") else line.words[: line.row.key]
            last.pop(key, None)
            last[key] = line
        for line in last.values():
            if not line.row.pattern:
                self._remarks.skipped(line)
            elif not line.on or line.row.effect == "none":
                continue
            elif line.words[0] not in ("match", "set") or self._knows(daemon, " ".join(line.words)):
                yield line
            elif line.words[0] == "match":
                self._remarks.note(line.at, f"{daemon} does not know `{line.text}`, and matches without it")

    def _knows(self, daemon: str, text: str) -> bool:
        if text.startswith({"bgpd": "match source-protocol", "ripngd": "match ipv6 address"}.get(daemon, ())):
            return self._version >= (9, 0)
        return bool(re.match(_KNOWN[daemon], text))

    def _call(self, line: Line, daemon: str) -> Iterator[p.Statement]:
        name = line.words[1]
        if name in self._calling or len(self._calling) > _MOST_CALLS:
            self._remarks.skipped(line, f"route maps call each other in a circle, or more than {_MOST_CALLS} deep")
            yield p.End(False)
        elif self.defines(name):
            yield p.Call(self.policy(name, daemon, line.at))
        else:
            self._remarks.note(line.at, f"the route map {name} is not defined, and so is not called")

    def _match(self, line: Line) -> p.Condition:
        version: Version = 6 if line.words[1] == "ipv6" else 4
        match line.words[1:] if line.row.effect == "read" else ():
            case ["ip" | "ipv6", of, "prefix-list", name]:
                return self.lists.prefixes(version, "prefix-list", name, line.at, _OF[of]) or p.NEVER
            case ["ip" | "ipv6", "address", "prefix-len", length]:
                return p.InPrefixes((p.PrefixRule(True, version, 0, 0, int(length), int(length)),))
            case ["ip" | "ipv6", "next-hop", "address", address]:
                return _is(address, "next_hop")
            case ["ipv6", "next-hop", address] if KINDS["IP6"].read(address):  # before version 8.2
                return _is(address, "next_hop")
            case ["ip" | "ipv6", of, name]:
                return self.lists.prefixes(version, "access-list", name, line.at, _OF[of]) or p.NEVER
            case ["peer", address] if KINDS["IP4"].read(address) or KINDS["IP6"].read(address):
                return _is(address, "peer")
            case ["as-path", name]:
                return self.lists.paths(name, line.at)
            case ["community" | "large-community" | "extcommunity" as kind, name, *how]:
                return self.lists.communities(f"{kind}-list", name, line.at, *how)
            case ["metric" | "tag" | "local-preference" as name, value]:
                wanted = 0 if value == "untagged" else int(value)
                return p.Between(_NUMBERS[name], wanted, wanted)
            case ["origin", origin]:
                return p.Between("origin", ORIGINS.index(origin), ORIGINS.index(origin))
            case ["interface", name]:
                return p.Among("interface", frozenset([name]))
            case ["source-protocol", name] if name in PROTOCOLS:
                return p.Among("protocol", frozenset([PROTOCOLS[name]]))
        raise UnmodelledError("it is not modelled, and is taken to match no route")

    def _set(self, line: Line) -> p.Statement:
        match line.words[1:] if line.row.effect == "read" else ():
            case [name, value] if name in _NUMBERS:
                return _number(name, "0" if value == "untagged" else value)
            case ["origin", origin]:
                return p.Set("origin", ORIGINS.index(origin))
            case ["metric-type", kind]:
                return p.SetSubtype(f"external-{kind[-1]}")
            case ["as-path", "prepend", "last-as", times]:
                return p.Prepend(last=int(times))
            case ["as-path", "prepend", *asns]:
                return p.Prepend(tuple(map(int, asns)))
            case ["as-path", "exclude", *asns]:
                return p.Exclude(None if asns == ["all"] else frozenset(map(int, asns)))
            case ["community" | "large-community" as name, *values]:
                return self._communities(COMMUNITY_LISTS[f"{name}-list"], values)
            case ["extcommunity", "none"]:
                return p.ChangeCommunities(clear=frozenset(["extended"]))
            case ["extcommunity", *values]:
                return p.ChangeCommunities(communities("extended", values, {}))
            case [kind, name, *_] if kind in _DELETING:
                own = p.CommunityMatches(".", COMMUNITY_LISTS[_DELETING[kind]])
                listed = self.lists.communities(_DELETING[kind], name, line.at, "any")
                return p.ChangeCommunities(remove=p.AllOf((own, listed)))
            case ["ip" | "ipv6", "next-hop", *_, "peer-address"]:
                return p.SetNextHop("peer")
            case ["ipv6", "next-hop", "prefer-global"]:
                return p.SetNextHop("global")
            case ["ip", "next-hop", "unchanged"]:
                return p.SetNextHop("unchanged")
            case ["ip" | "ipv6", "next-hop", *_, address]:
                return p.SetNextHop(ip_address(address))
        raise UnmodelledError

    def _communities(self, kind: CommunityKind, words: list[str]) -> p.Statement:
        values = [word for word in words if not "additive".startswith(word)]
        if len(words) == 1 and "none".startswith(words[0]):
            return p.ChangeCommunities(clear=frozenset([kind]))
        added = communities(kind, values, self.lists.aliases, shortened=True)
        return p.ChangeCommunities(added, frozenset([kind] if values == words else []))


def _sequence(clause: Block) -> int:
    return int(clause.head.words[3])


def _onward(line: Line, clauses: list[Block], index: int) -> p.Statement:
    """A route that goes on is denied if no later clause matches, but permitted if there is none."""
    own = _sequence(clauses[index])
    wanted = own + 1 if line.words[-1] == "next" else int(line.words[-1])
    if wanted <= own:
        raise RefusedError(f"a route map cannot jump back. Name a number above {own}")
    target = next((n for n in range(index + 1, len(clauses)) if _sequence(clauses[n]) >= wanted), None)
    return p.End(True) if target is None else p.Goto(None if target == index + 1 else target)


def _is(address: str, of: Literal["next_hop", "peer"]) -> p.Condition:
    length = 128 if ":" in address else 32
    return p.InPrefixes((p.PrefixRule.within(f"{address}/{length}", length, length),), of)


def _number(name: str, value: str) -> p.Set:
    digits = value[value[0] in "+-" :]
    if digits == "rtt" or digits in ("igp", "aigp"):
        raise UnmodelledError
    if not number(digits):
        raise RefusedError("it needs a number. Write one as 100, +100 or -100")
    return p.Set(_NUMBERS[name], int(value), relative=digits != value)
