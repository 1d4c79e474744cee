"""What a policy does to a route."""

import re
from functools import lru_cache
from typing import NamedTuple

from harness.model.prefixes import IPV6_START, Prefix, span
from harness.model.settings import policy as p
from harness.model.settings.place import NOWHERE, Place
from harness.model.settings.route import Route, SegmentKind, kind_of, path_length, path_text, prepended
from speaker.wire.attributes import DEFAULT_LOCAL_PREF

_MOST = 2**32 - 1
WELL_KNOWN = {
    "0:0": "internet",
    "65535:0": "graceful-shutdown",
    "65535:1": "accept-own",
    "65535:6": "llgr-stale",
    "65535:7": "no-llgr",
    "65535:666": "blackhole",
    "65535:65281": "no-export",
    "65535:65282": "no-advertise",
    "65535:65283": "local-AS",
    "65535:65284": "no-peer",
}


class Verdict(NamedTuple):
    route: Route | None  # None if it is rejected
    at: Place  # the line that decided, or the policy's first
    changes: tuple[tuple[p.Statement, Place], ...] = ()  # each statement that changed the route, with its clause


def evaluate(policy: p.Policy | None, prefix: Prefix, route: Route) -> Verdict:
    """Without a policy, the route is accepted."""
    if policy is None:
        return Verdict(route, NOWHERE)
    run = _Run(prefix, route)
    accepted = run.decide(policy)
    return Verdict(run.route if accepted else None, run.at, tuple(run.changes))


def holds(condition: p.Condition, prefix: Prefix, route: Route) -> bool:
    return _Run(prefix, route).holds(condition, route)


@lru_cache(4096)
def _parts(prefix: Prefix) -> tuple[int, int, int]:
    first = span(prefix)[0]
    return 6 if first >= IPV6_START else 4, first % IPV6_START, int(prefix.rpartition("/")[2])


class _Run:
    def __init__(self, prefix: Prefix, route: Route) -> None:
        self.prefix, self.route, self._original = prefix, route, route
        self.at = NOWHERE
        self.changes: list[tuple[p.Statement, Place]] = []
        self._presumed = False

    def decide(self, policy: p.Policy) -> bool:
        outer, self._presumed = self._presumed, policy.default
        answer = self._play(policy)
        if answer is None:
            answer, self.at = self._presumed, policy.at
        self._presumed = outer
        return answer

    def _play(self, policy: p.Policy) -> bool | None:
        index = 0
        while index < len(policy.statements):
            outcome = self._do(policy.statements[index], policy, policy.at)
            if isinstance(outcome, p.End):
                return outcome.accept
            index = max(index + 1, outcome.index or 0 if outcome else 0)
        return None

    def _do(self, statement: p.Statement, policy: p.Policy, at: Place) -> p.End | p.Goto | None:
        match statement:
            case p.If(condition, then, otherwise):
                seen = self._original if policy.reads_original else self.route
                for each in then if self.holds(condition, seen) else otherwise:
                    if outcome := self._do(each, policy, statement.at if statement.at.file else at):
                        return outcome
            case p.End():
                self.at = statement.at if statement.at.file else at
                return statement
            case p.Goto():
                return statement
            case p.Presume(accept):
                self._presumed = accept
            case p.Call(called, True):
                return None if (answer := self._play(called)) is None else p.End(answer)
            case p.Call(called):
                return None if self.decide(called) else p.End(False)
            case _:
                self.route = self._changed(statement, self.route)
                self.changes.append((statement, at))
        return None

    def _changed(self, statement: p.Statement, route: Route) -> Route:
        match statement:
            case p.Set(attribute, value, relative):
                if relative and value is not None:
                    value = max(0, min(_MOST, _number(route, attribute) + value))
                return route._replace(**{attribute: value})  # type: ignore[arg-type]
            case p.SetSubtype(subtype):
                return route._replace(subtype=subtype)
            case p.SetNextHop(to) if isinstance(to, str):
                return route._replace(prefers_global=True) if to == "global" else route._replace(next_hop_set=to)
            case p.SetNextHop(to) if not isinstance(to, str) and to.version == _parts(self.prefix)[0]:
                return route._replace(next_hop=to, next_hop_set="address")
            case p.Prepend(asns, last):
                members = tuple(each for each in route.path if each[0] >= SegmentKind.CONFED_SEQUENCE)
                rest = route.path[len(members) :]
                return route._replace(path=members + prepended(rest, rest[0][1][:1] * last if last and rest else asns))
            case p.Exclude(gone):
                left = (
                    (kind, tuple(n for n in asns if gone is not None and n not in gone)) for kind, asns in route.path
                )
                return route._replace(path=tuple(each for each in left if each[1]))
            case p.ChangeCommunities(add, clear, remove):
                kept = [each for each in route.communities if kind_of(each) not in clear]
                kept = [each for each in kept if not self.holds(remove, Route(communities=frozenset([each])))]
                return route._replace(communities=add.union(kept))
        return route

    def holds(self, condition: p.Condition, route: Route) -> bool:
        match condition:
            case p.AllOf(conditions):
                return all(self.holds(each, route) for each in conditions)
            case p.InPrefixes(_, of):
                address = None if of == "prefix" else getattr(route, of)
                if address is None and of != "prefix":
                    return False
                rule = condition.first_rule(*_parts(f"{address}/{address.max_prefixlen}" if address else self.prefix))
                return rule is not None and rule.permit
            case p.AnyOf(conditions):
                return any(self.holds(each, route) for each in conditions)
            case p.Not(inner):
                return not self.holds(inner, route)
            case p.FirstOf(entries):
                return next((answer for each, answer in entries if self.holds(each, route)), False)
            case p.PathMatches(pattern):
                return re.search(pattern, path_text(route.path)) is not None
            case p.PathLength(least, most, unique):
                path = tuple((kind, tuple(set(asns))) for kind, asns in route.path) if unique else route.path
                return least <= path_length(path) <= most
            case p.HasCommunities(wanted, exactly):
                kinds = set(map(kind_of, wanted))
                others = exactly and any(kind_of(each) in kinds for each in route.communities - wanted)
                return wanted <= route.communities and not others
            case p.CommunityMatches():
                return _community_matches(condition, route)
            case p.Between(attribute, least, most):
                return least <= _number(route, attribute) <= most
            case p.Among(name, values):
                return getattr(route, name) in values
            case p.Accepts(policy):
                return self.decide(policy)


def _number(route: Route, attribute: p.Number) -> int:
    value: int | None = getattr(route, attribute)
    return (DEFAULT_LOCAL_PREF if attribute == "local_pref" else 0) if value is None else value


def _community_matches(condition: p.CommunityMatches, route: Route) -> bool:
    own = [each for each in route.communities if kind_of(each) == condition.kind]
    own.sort(key=lambda each: [*map(int, re.findall(r"\d+", each))])
    texts = [WELL_KNOWN.get(each, each) for each in own] if condition.named else own
    found = [
        re.search(condition.pattern, text) for text in ([" ".join(texts)] if condition.scope == "joined" else texts)
    ]
    return bool(found) and all(found) if condition.scope == "every" else any(found)
