"""Makes up routes that the routers' inbound policies accept: from each neighbour alone, and from each two at once."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from ipaddress import ip_network
from itertools import chain, combinations, islice, takewhile
from math import comb
from socket import inet_ntoa
from typing import NamedTuple

from harness.importers.configs.strangers.feeders import Stranger
from harness.model.prefixes import Prefix, is_routable, span
from harness.model.settings import policy as p
from harness.model.settings.evaluate import Verdict, evaluate
from harness.model.settings.fabric import Fabric
from harness.model.settings.place import Place, Remark, Version
from harness.model.settings.route import Route, SegmentKind, kind_of, path_length
from speaker.wire import as_path, communities
from speaker.wire.attributes import AS_PATH, COMMUNITIES, NO_ATTRIBUTES, ORIGIN, Attributes

MOST_TIES = 400
_MOST_ALONE = 3  # each decided by another line of the policy
_TRIED = 200  # prefixes of a policy's lists

# First those for benchmarks (RFC 2544, RFC 5180). Filters of reserved addresses refuse them, so real ones follow.
_POOLS: dict[Version, tuple[tuple[str, int], ...]] = {
    4: (("198.19.0.0/16", 24), ("11.0.0.0/8", 24), ("26.0.0.0/8", 20), ("22.0.0.0/7", 16)),
    6: (("2001:2::/48", 64), ("2001:db8:f000::/36", 48), ("2a0f:f000::/24", 48), ("2a0e::/16", 32)),
}
_ORIGINS = (64511, 3333)  # for documentation, and a public one

Tables = dict[str, dict[Prefix, Attributes]]
_Part = p.Policy | p.Statement | p.Condition


class Probe(NamedTuple):
    path: tuple[int, ...]
    communities: frozenset[str]

    def attributes(self) -> Attributes:
        path, tags = as_path.encode([(as_path.AS_SEQUENCE, self.path)]), sorted(self.communities)
        return NO_ATTRIBUTES.edited(
            {ORIGIN: b"\0", AS_PATH: path, COMMUNITIES: b"".join(map(communities.from_text, tags)) or None}
        )


class Door:
    """What one neighbour can send in one family."""

    def __init__(self, stranger: Stranger, version: Version) -> None:
        self.name, self.version, self._asn = stranger.node.name, version, stranger.asn
        self.router = stranger.sessions[0][0].name
        sessions = [each for _, each in stranger.sessions if version in each.families]
        self._address, self.at = sessions[0].address, sessions[0].at
        self._policies = [each.families[version].inbound for each in sessions]
        self._own = {router.bgp.public_asn for router, _ in stranger.sessions if router.bgp}
        parts = [each for policy in self._policies if policy for each in _parts(policy)]
        self.most_lines = sum(map(_lets_in, parts)) + self._policies.count(None)  # that can let a route in
        rules = (r for each in parts if isinstance(each, p.InPrefixes) and each.of == "prefix" for r in each.rules)
        self.rules = [rule for rule in rules if rule.permit and rule.version == version][:_TRIED]
        patterns = " ".join(each.pattern for each in parts if isinstance(each, p.PathMatches))
        named = [asn for asn in map(int, re.findall(r"(?<![\d[{,-])\d+", patterns)) if 0 < asn < 2**32 - 1]
        origins = [asn for asn in dict.fromkeys([*_ORIGINS, *named]) if asn not in self._own][:20]
        self._paths = [(self._asn,), *((self._asn, asn) for asn in origins)]
        self._reads_paths = any(isinstance(each, p.PathMatches | p.PathLength) for each in parts)
        self._accepted: dict[tuple[Prefix, Probe], Place | None] = {}
        self._tags = [frozenset[str](), *dict.fromkeys(filter(None, map(_tags, parts)))][:20]
        self.asks_for_tags = len(self._tags) > 1

    def _verdict(self, prefix: Prefix, probe: Probe) -> Verdict | None:
        path = ((SegmentKind.SEQUENCE, probe.path),)
        route = Route("bgp", self._address, path, communities=probe.communities, subtype="external", peer=self._address)
        return next((each for policy in self._policies if (each := evaluate(policy, prefix, route)).route), None)

    def accepts(self, prefix: Prefix, probe: Probe) -> Place | None:
        """The line that lets the route in."""
        if (prefix, probe) not in self._accepted:
            self._accepted[prefix, probe] = verdict.at if (verdict := self._verdict(prefix, probe)) else None
        return self._accepted[prefix, probe]

    def length(self, prefix: Prefix, probe: Probe) -> int:
        verdict = self._verdict(prefix, probe)
        return path_length(verdict.route.path) if verdict and verdict.route else 0

    def probe(self, prefix: Prefix, tagged: bool, length: int = 0) -> Probe | None:
        """The plainest that is accepted. A path is made as long as `length` where it can be."""
        paths = [
            *((path[:1] * (length - len(path)) + path) for path in self._paths if len(path) <= length),
            *self._paths,
        ]
        paths = paths if self._reads_paths else paths[:1]
        probes = (Probe(path, tags) for tags in (self._tags if tagged else self._tags[:1]) for path in paths)
        return next((probe for probe in probes if self.accepts(prefix, probe) is not None), None)


def doors_of(strangers: Sequence[Stranger], version: Version) -> list[Door]:
    return [Door(s, version) for s in strangers if any(version in each.families for _, each in s.sessions)]


def probe_routes(strangers: Sequence[Stranger], fabric: Fabric) -> tuple[Tables, list[Remark]]:
    chooser = Chooser(fabric)
    remarks = []
    for version in _POOLS:
        doors = doors_of(strangers, version)
        if (count := comb(len(doors), 2)) > MOST_TIES:
            text = f"probe routes tie {MOST_TIES} of the {count:,} pairs of IPv{version} neighbours"
            remarks.append(Remark("note", text))
        for pair in islice(_pairs(doors, count > MOST_TIES), MOST_TIES):
            chooser.tie(*pair)
        for door in (door for door in doors if not chooser.alone(door)):
            text = f"{door.router} accepts no IPv{version} probe route from {door.name}. Give real ones with --routes"
            remarks.append(Remark("note", text, door.at))
    attributes = cache(Probe.attributes)
    return {
        name: {prefix: attributes(each) for prefix, each in own.items()} for name, own in chooser.chosen.items()
    }, remarks


def _pairs(doors: Sequence[Door], too_many: bool) -> Iterator[tuple[Door, Door]]:
    """Those on different routers come first: they are the ones that iBGP has to choose between.

    If there are `too_many`, each two routers get one before any get a second.
    """
    seen, later = set[frozenset[str]](), list[tuple[Door, Door]]()
    for same in (False, True):
        for a, b in (pair for pair in combinations(doors, 2) if (pair[0].router == pair[1].router) == same):
            if (routers := frozenset((a.router, b.router))) in seen and too_many:
                later.append((a, b))
            else:
                seen.add(routers)
                yield a, b
    yield from later


class Chooser:
    def __init__(self, fabric: Fabric) -> None:
        self.chosen: dict[str, dict[Prefix, Probe]] = {}
        self._used: set[Prefix] = set()
        self._taken: set[Prefix] = set()  # what the configurations route by themselves
        for node in fabric.nodes.values():
            self._taken.update(str(held.network) for held in node.addresses)
            self._taken.update(each.prefix for each in node.statics if not each.prefix.endswith("/0"))
            families = node.bgp.families.values() if node.bgp else ()
            self._taken.update(each.prefix for family in families for each in family.networks)
            self._taken.update(each.prefix for family in families for each in family.aggregates)
        self._spans = [span(prefix) for prefix in self._taken if not prefix.endswith("/0")]
        self._pools = {
            version: [(str(each) for each in ip_network(block).subnets(new_prefix=length)) for block, length in pools]
            for version, pools in _POOLS.items()
        }
        self._heads: dict[object, Prefix | None] = {}

    def _is_apart(self, prefix: Prefix) -> bool:
        first, last = span(prefix)
        return prefix not in self._used and not any(low <= last and first <= high for low, high in self._spans)

    def _candidates(self, *doors: Door) -> Iterator[Prefix]:
        """A free one of each pool, and then from the policies' own lists, a default route last."""
        for pool in self._pools[doors[0].version]:
            if pool not in self._heads or self._heads[pool] in self._used:
                self._heads[pool] = next(filter(self._is_apart, pool), None)
            yield from filter(None, [self._heads[pool]])
        rules = sorted((rule for door in doors for rule in door.rules), key=lambda rule: rule.longest == 0)
        for rule in rules:
            free = (each for each in _matching(rule) if each not in self._used and each not in self._taken)
            yield from islice(filter(is_routable, free), 1)

    def _add(self, door: Door, prefix: Prefix, probe: Probe) -> None:
        self.chosen.setdefault(door.name, {})[prefix] = probe
        self._used.add(prefix)

    def tie(self, *doors: Door) -> Prefix | None:
        """A prefix that all now offer, with paths that are equally long once the policies have added to them."""
        for tagged in (False, True) if any(door.asks_for_tags for door in doors) else (False,):
            for prefix in self._candidates(*doors):
                probes = list(takewhile(bool, (door.probe(prefix, tagged) for door in doors)))
                if len(probes) == len(doors):
                    offers = [(d, each, d.length(prefix, each)) for d, each in zip(doors, probes, strict=True) if each]
                    longest = max(length for _, _, length in offers)
                    for door, probe, length in offers:
                        self._add(door, prefix, door.probe(prefix, tagged, len(probe.path) + longest - length) or probe)
                    return prefix
        return None

    def alone(self, door: Door) -> bool:
        """Returns whether the neighbour offers anything by now. One whose only prefix is in use shares it."""
        for tagged in (False, True):
            lines: set[Place | None] = set()
            for prefix in self._candidates(door):
                probe = None if lines and prefix.endswith("/0") else door.probe(prefix, tagged)
                if probe and (line := door.accepts(prefix, probe)) not in lines:
                    lines.add(line)
                    self._add(door, prefix, probe)
                if len(lines) == min(_MOST_ALONE, door.most_lines):
                    break
            if lines:
                return True
        own = [prefix for prefix in self.chosen.get(door.name, ()) if (":" in prefix) == (door.version == 6)]
        for prefix in () if own else (each for rule in door.rules for each in islice(_matching(rule), 1)):
            if prefix in self._used and (probe := door.probe(prefix, True)):
                self._add(door, prefix, probe)
                return True
        return bool(own)


def _matching(rule: p.PrefixRule) -> Iterator[Prefix]:
    """Some prefixes that a rule matches, as near the usual length as it allows."""
    bits, usual = (128, 48) if rule.version == 6 else (32, 24)
    fixed = bits - (rule.mask & -rule.mask).bit_length() + 1 if rule.mask else 0
    length = min(max(usual, rule.shortest, fixed), rule.longest, bits)
    for number in range(2 ** min(9, max(0, length - fixed))):
        address = (((rule.address & rule.mask) >> bits - length) + number << bits - length).to_bytes(bits // 8)
        yield f"{inet_ntoa(address)}/{length}" if rule.version == 4 else str(ip_network((address, length)))


def _tags(condition: _Part) -> frozenset[str]:
    if isinstance(condition, p.HasCommunities):
        return frozenset(each for each in condition.communities if kind_of(each) == "standard")
    written = re.findall(r"(\d+):(\d*)", condition.pattern) if isinstance(condition, p.CommunityMatches) else []
    return frozenset(f"{int(a)}:{int(b or 1)}" for a, b in written[:1] if max(int(a), int(b or 1)) < 2**16)


def _lets_in(part: _Part) -> bool:
    return part.default if isinstance(part, p.Policy) else isinstance(part, p.End | p.Presume) and bool(part.accept)


def _parts(part: _Part, seen: set[p.Policy] | None = None) -> Iterator[_Part]:
    """Itself, and all that is in it, at any depth."""
    seen = set() if seen is None else seen
    inner: Sequence[_Part] = ()
    match part:
        case p.Policy() if part not in seen:
            seen.add(part)
            inner = part.statements
        case p.If(condition, then, otherwise):
            inner = (condition, *then, *otherwise)
        case p.Call(policy) | p.Accepts(policy):
            inner = (policy,)
        case p.AllOf(conditions) | p.AnyOf(conditions):
            inner = conditions
        case p.Not(condition):
            inner = (condition,)
        case p.FirstOf(entries):
            inner = [condition for condition, _ in entries]
    yield part
    yield from chain.from_iterable(_parts(each, seen) for each in inner)
