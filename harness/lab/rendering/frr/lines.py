"""The `match` and `set` lines for single conditions and statements, in the place where a route map is used."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from harness.lab.rendering.frr import lists
from harness.lab.rendering.frr.graph import Line
from harness.lab.rendering.frr.lists import COMMUNITY, IP
from harness.model.settings import policy as p
from harness.model.settings.place import Version
from harness.model.settings.route import CommunityKind, kind_of

MARK = "4294967295:4294967295:"
"""Begins the large communities that tell a router's own route maps where a route came from. They never leave it."""

_MOST = 2**32 - 1
_MOST_VALUES = 64  # of a range that is matched value by value
_ORIGINS = ("igp", "egp", "incomplete")
_WORDS = {"local_pref": "local-preference"}


@dataclass(frozen=True)
class Use:
    version: Version
    daemon: Literal["bgp", "ospf", "isis", "rip", "zebra"] = "bgp"
    direction: Literal["in", "out", ""] = ""
    interfaces: Mapping[str, str] = field(default_factory=dict)  # their names in Linux
    known: Callable[[p.Condition], p.Condition | None] = lambda _: None  # what a condition comes to here
    marks: bool = False
    weighs_distance: bool = False
    keeps_path: bool = False  # tests see the AS path as it came

    def match(self, condition: p.Condition) -> p.Condition | Line:
        if (known := self.known(condition)) is not None:
            return known
        match condition:
            case p.InPrefixes():
                return self._prefixes(condition)
            case p.Between():
                return self._between(condition)
            case p.Among("interface", values) if self.daemon != "isis":
                names = sorted(each for each in values if each in self.interfaces)
                if len(names) == 1:
                    return Line("interface", f"interface {self.interfaces[names[0]]}")
                return p.AnyOf(tuple(p.Among("interface", frozenset([each])) for each in names))
            case p.Among(attribute):
                return Line(attribute, lack=f"match a route's {attribute} here")
            case _ if self.daemon != "bgp":
                return Line("", lack="match BGP's attributes outside BGP")
            case p.PathMatches(pattern):
                found = lists.path_list(pattern)
                return Line("path", f"as-path {found.name}", found) if found else Line("", lack="take this expression")
            case p.PathLength(least, most, False):
                return p.PathMatches(lists.length_pattern(least, most)) if least <= most else p.NEVER
            case p.HasCommunities():
                return _has_communities(condition)
            case p.CommunityMatches(_, kind, "any" | "joined"):
                entries = [(True, each) for each in lists.community_patterns(condition)]
                found = lists.listing(f"bgp {COMMUNITY[kind]}-list expanded", entries)
                return Line(kind, f"{COMMUNITY[kind]} {found.name}", found)
        return Line("", lack="count distinct ASes, nor match every community")

    def _prefixes(self, condition: p.InPrefixes) -> p.Condition | Line:
        rules = [rule for rule in condition.rules if rule.version == self.version and rule.shortest <= rule.longest]
        if not any(rule.permit for rule in rules):
            return p.NEVER
        if condition.of == "towards" or (condition.of == "peer" and (self.version, self.daemon) != (4, "bgp")):
            return Line("peer", lack="match the neighbour here")
        words = (
            f"{IP[self.version]} " + {"prefix": "address", "next_hop": "next-hop", "peer": "route-source"}[condition.of]
        )
        if all(map(lists.is_contiguous, rules)):
            found = lists.prefix_list(rules, self.version)
            return Line(condition.of, f"{words} prefix-list {found.name}", found) if found.entries else p.NEVER
        if self.version == 6:
            return Line(condition.of, lack="match IPv6 addresses by a wildcard")
        found = lists.access_list(rules)
        return Line(condition.of, f"{words} {found.name}", found)

    def _between(self, condition: p.Between) -> p.Condition | Line:
        attribute, least = condition.attribute, condition.least
        most = min(condition.most, 2 if attribute == "origin" else _MOST)
        word = _WORDS.get(attribute, attribute)
        possible = ("tag", "metric", "local_pref", "origin") if self.daemon == "bgp" else ("tag",)
        if (least, most) == (0, _MOST):
            return p.ALWAYS
        if attribute not in possible or (attribute, least) == ("tag", 0):
            return Line(attribute, lack=f"match this {word} here")
        if least == most:
            return Line(attribute, f"{word} {_ORIGINS[least] if attribute == 'origin' else least}")
        if most - least < _MOST_VALUES:
            return p.AnyOf(tuple(p.Between(attribute, each, each) for each in range(least, most + 1)))
        if most == _MOST and least <= _MOST_VALUES:
            return p.Not(p.Between(attribute, 0, least - 1))
        return Line(attribute, lack=f"match a range of the {word}")

    def change(self, statement: p.Statement) -> list[Line]:
        match statement:
            case p.Set():
                return self._set(statement)
            case p.SetSubtype(subtype) if self.daemon == "ospf" and subtype[-1:] in ("1", "2"):
                return [Line("subtype", f"metric-type type-{subtype[-1]}")]
            case p.SetSubtype() if self.daemon == "isis":
                return [Line("subtype", lack="choose the level in a route map")]
            case _ if self.daemon != "bgp":
                return []
            case p.SetNextHop():
                return self._next_hop(statement)
            case p.Prepend(_, last) if last:
                return [Line("path", f"as-path prepend last-as {min(10, last - n)}") for n in range(0, last, 10)]
            case p.Prepend(asns) if asns:
                return [Line("path", "as-path prepend " + " ".join(map(str, asns)))]
            case p.Exclude(None):
                return [Line("path", lack="empty an AS path")]
            case p.Exclude(asns) if asns:
                return [Line("path", "as-path exclude " + " ".join(map(str, sorted(asns))))]
            case p.ChangeCommunities():
                return [line for kind in COMMUNITY for line in self._communities(statement, kind)]
        return []

    def _set(self, statement: p.Set) -> list[Line]:
        attribute, value, word = statement.attribute, statement.value, _WORDS.get(statement.attribute)
        if self.daemon != "bgp" and attribute not in ("metric", "tag", "distance"):
            return []
        if attribute == "distance" and self.direction == "out":
            return []
        if value is None and attribute != "tag":  # which compares as this does
            value = 100 if attribute == "local_pref" else 0
        if statement.relative and attribute in ("metric", "local_pref"):
            return [Line(attribute, f"{word or attribute} {value:+}")]
        if value is None or statement.relative or (attribute, value) == ("tag", 0):
            return [Line(attribute, lack=f"change the {attribute} in this way")]
        if attribute == "distance":
            if self.daemon != "bgp":
                return [Line(attribute, lack="set an IGP route's distance by policy")]
            weight = [Line("weight", f"weight {weight_for(value)}")] if self.weighs_distance else []
            return [Line(attribute, f"distance {max(1, min(value, 254))}"), *weight]
        return [Line(attribute, f"{word or attribute} {_ORIGINS[value] if attribute == 'origin' else value}")]

    def _next_hop(self, statement: p.SetNextHop) -> list[Line]:
        to, words = statement.to, f"{IP[self.version]} next-hop"
        if not isinstance(to, str):
            text = f"{words} {to}" if to.version == 4 else f"{words} global {to}"
            return [Line("next_hop", text)] if to.version == self.version else []
        if to == "peer" or (to, self.direction) == ("self", "out"):  # on the way out, FRR's peer is the router itself
            return [Line("next_hop", f"{words} peer-address")]
        if to == "global":
            return [Line("prefers_global", "ipv6 next-hop prefer-global")]
        if (to, self.version) == ("unchanged", 4):
            return [Line("next_hop", f"{words} unchanged")]
        return [] if to == "self" else [Line("next_hop", lack=f"set the next hop to `{to}`")]

    def _communities(self, statement: p.ChangeCommunities, kind: CommunityKind) -> Iterator[Line]:
        spares = self.marks and kind == "large" and statement != UNMARK
        gone = [(True, ".*")] if kind in statement.clear else lists.deletions(statement.remove, kind)
        if gone == [(True, ".*")] and not spares:
            yield Line(kind, f"{COMMUNITY[kind]} none")
        elif gone is None or (gone and kind == "extended"):
            yield Line(kind, lack="delete just these communities")
        elif gone:
            found = lists.listing(f"bgp {COMMUNITY[kind]}-list expanded", [(False, f"^{MARK}")] * spares + gone)
            yield Line(kind, f"{'large-' * (kind == 'large')}comm-list {found.name} delete", found)
        added = sorted(each for each in statement.add if kind_of(each) == kind)
        if kind == "extended":
            yield from (Line(kind, f"extcommunity {each}") for each in added if each.startswith(("rt ", "soo ")))
        elif added:
            yield Line(kind, f"{COMMUNITY[kind]} {' '.join(added)} additive")


UNMARK = p.ChangeCommunities(remove=p.CommunityMatches(f"^{MARK}", "large", "joined"))


def weight_for(distance: int) -> int:
    """FRR's BGP does not compare distances, but it compares weights first."""
    return max(0, 256 - distance)


def _has_communities(condition: p.HasCommunities) -> p.Condition | Line:
    wanted, kinds = sorted(condition.communities), sorted(set(map(kind_of, condition.communities)))
    if len(kinds) != 1:
        parts = (frozenset(each for each in wanted if kind_of(each) == kind) for kind in kinds)
        return p.AllOf(tuple(p.HasCommunities(part, condition.exactly) for part in parts))
    kind = kinds[0]
    if kind == "extended" or "0:0" in wanted:  # in a standard list, 0:0 matches every route
        patterns = [f"^{' '.join(map(lists.shown, wanted))}$"] * condition.exactly
        patterns = patterns or [f"(^| ){lists.shown(each)}( |$)" for each in wanted]
        return p.AllOf(tuple(p.CommunityMatches(each, kind, "joined", named=True) for each in patterns))
    found = lists.listing(f"bgp {COMMUNITY[kind]}-list standard", [(True, " ".join(wanted))])
    return Line(kind, f"{COMMUNITY[kind]} {found.name}" + " exact-match" * condition.exactly, found)
