"""Routing policy of every vendor, as one small language of conditions and statements.

A reader resolves all names, so a policy holds its lists and the policies that it calls. What an undefined name
means is the vendor's affair, and is settled by then too. `evaluate.py` gives the meaning.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from harness.model.prefixes import IPV6_START, Prefix, span
from harness.model.settings.place import NOWHERE, Address, Place, Version
from harness.model.settings.route import CommunityKind, Protocol

Number: TypeAlias = Literal["metric", "local_pref", "weight", "tag", "origin", "distance"]


class PrefixRule(NamedTuple):
    """Matches an address that equals `address` in the bits of `mask`, with a length in the range."""

    permit: bool
    version: Version
    address: int
    mask: int
    shortest: int
    longest: int
    at: Place = NOWHERE

    @classmethod
    def within(
        cls, prefix: Prefix, shortest: int, longest: int, permit: bool = True, at: Place = NOWHERE
    ) -> "PrefixRule":
        first, last = span(prefix)
        version: Version = 6 if first >= IPV6_START else 4
        ones = IPV6_START - 1 if version == 6 else 2**32 - 1
        return cls(permit, version, first & ones, ones ^ (last - first), shortest, longest, at)


@dataclass(frozen=True)
class InPrefixes:
    """The first rule that matches decides, and without one it is false. An address counts as a host's prefix."""

    rules: tuple[PrefixRule, ...]
    of: Literal["prefix", "next_hop", "peer", "towards"] = "prefix"
    name: str = field(default="", compare=False)

    def first_rule(self, version: int, address: int, length: int) -> PrefixRule | None:
        """That matches."""
        places = [
            place
            for mask, rules in self._index[version].items()
            for place in rules.get(address & mask, ())
            if self.rules[place].shortest <= length <= self.rules[place].longest
        ]
        return self.rules[min(places)] if places else None

    @cached_property
    def _index(self) -> dict[int, dict[int, dict[int, list[int]]]]:
        """The rules' places, by family, mask and address."""
        found: dict[int, dict[int, dict[int, list[int]]]] = {4: {}, 6: {}}
        for place, rule in enumerate(self.rules):
            found[rule.version].setdefault(rule.mask, {}).setdefault(rule.address & rule.mask, []).append(place)
        return found


@dataclass(frozen=True)
class PathMatches:
    """A regular expression, in what Python and POSIX's extended syntax share, is found in `path_text`."""

    pattern: str


@dataclass(frozen=True)
class PathLength:
    least: int
    most: int
    unique: bool = False  # repeated ASes count once


@dataclass(frozen=True)
class HasCommunities:
    """The route has all of these, and if `exactly`, no other of their kind."""

    communities: frozenset[str]
    exactly: bool = False


@dataclass(frozen=True)
class CommunityMatches:
    """A regular expression is found in `any` or `every` community of a kind, or in their text `joined` by spaces.

    The joined text is in rising order. With `named`, it has the well-known ones as `no-export` and so on.
    """

    pattern: str
    kind: CommunityKind = "standard"
    scope: Literal["any", "every", "joined"] = "any"
    named: bool = False


@dataclass(frozen=True)
class Between:
    attribute: Number
    least: int
    most: int


@dataclass(frozen=True)
class Among:
    """A field of the route is one of these."""

    attribute: Literal["protocol", "subtype", "interface"]
    values: frozenset[Protocol | str]


@dataclass(frozen=True)
class Accepts:
    """A policy accepts the route. What it sets stays set."""

    policy: "Policy"


@dataclass(frozen=True)
class AllOf:
    conditions: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    conditions: tuple["Condition", ...]


@dataclass(frozen=True)
class Not:
    condition: "Condition"


@dataclass(frozen=True)
class FirstOf:
    """A list of permits and denies: the first condition that holds gives its answer, and without one it is false."""

    entries: tuple[tuple["Condition", bool], ...]
    name: str = field(default="", compare=False)


Condition: TypeAlias = (
    InPrefixes
    | PathMatches
    | PathLength
    | HasCommunities
    | CommunityMatches
    | Between
    | Among
    | Accepts
    | AllOf
    | AnyOf
    | Not
    | FirstOf
)

ALWAYS = AllOf(())
NEVER = AnyOf(())


@dataclass(frozen=True)
class Set:
    """With `relative`, the value is added. None removes the attribute."""

    attribute: Number
    value: int | None
    relative: bool = False


@dataclass(frozen=True)
class SetSubtype:
    subtype: str


@dataclass(frozen=True)
class SetNextHop:
    """An address of the other family than the route's changes nothing. `global` passes over a link-local one."""

    to: Address | Literal["self", "peer", "unchanged", "discard", "global"]


@dataclass(frozen=True)
class Prepend:
    """`last` times the AS that is first in the path, or else `asns`."""

    asns: tuple[int, ...] = ()
    last: int = 0
    outermost: bool = False  # towards an eBGP neighbour they come before the router's own AS, as in Junos


@dataclass(frozen=True)
class Exclude:
    """Takes these ASes out of the path, or with None all."""

    asns: frozenset[int] | None


@dataclass(frozen=True)
class ChangeCommunities:
    """Removes all of the kinds in `clear`, then each for which alone `remove` holds, and then adds some."""

    add: frozenset[str] = frozenset()
    clear: frozenset[CommunityKind] = frozenset()
    remove: Condition = NEVER


@dataclass(frozen=True)
class End:
    """Accepts or rejects the route. With None, it leaves this policy as its last line would."""

    accept: bool | None
    at: Place = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Presume:
    """Sets the answer for a route that comes to the end without one."""

    accept: bool


@dataclass(frozen=True)
class Goto:
    """On to the policy's statement of this index, which lies ahead, or with None to the next one."""

    index: int | None = None


@dataclass(frozen=True)
class Call:
    """Runs a policy, whose rejection ends this one too. If it is `inline`, so does its `End(True)`, and its own
    default does not count: only what it presumes.
    """

    policy: "Policy"
    inline: bool = False


@dataclass(frozen=True)
class If:
    condition: Condition
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...] = ()
    at: Place = field(default=NOWHERE, compare=False)


Statement: TypeAlias = (
    Set | SetSubtype | SetNextHop | Prepend | Exclude | ChangeCommunities | End | Presume | Goto | Call | If
)


@dataclass(frozen=True, eq=False)
class Policy:
    """Statements in order. A route map's clause is an `If`. Two policies are equal only if they are one object."""

    name: str
    statements: tuple[Statement, ...]
    default: bool = False  # whether a route that comes to the end is accepted
    reads_original: bool = False  # conditions see the route as it came, as in IOS XR
    at: Place = NOWHERE


def only_if(name: str, condition: Condition, at: Place = NOWHERE) -> Policy:
    """A list used as a filter."""
    return Policy(name, (If(condition, (End(True),), at=at),), at=at)


def in_turn(*policies: Policy | None) -> Policy | None:
    """Accepts what each of them accepts."""
    given = [policy for policy in policies if policy]
    if len(given) < 2:
        return given[0] if given else None
    return Policy(" and ".join(each.name for each in given), tuple(map(Call, given)), default=True, at=given[0].at)
