"""A fabric's states, one after another. In each, BGP and what is below it take turns until neither changes."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from harness.model.prefixes import Prefix, span
from harness.model.settings.fabric import Fabric
from harness.model.settings.place import Address
from harness.sim.bgp.groups import Groups
from harness.sim.bgp.origins import Origins
from harness.sim.bgp.paths import Interned, Paths, Sender
from harness.sim.bgp.sending import sender_of
from harness.sim.bgp.sessions import End, Sessions
from harness.sim.bgp.settled import Feedback, Settled
from harness.sim.bgp.stage import Stage, Tracked
from harness.sim.underlay.addresses import covering
from harness.sim.underlay.ribs import Ribs
from harness.sim.underlay.underlay import Underlay

TURNS = 30
TURNS_ONE_BY_ONE = 300

Choices = dict[Prefix, dict[str, set[Paths]]]
"""By prefix and router, the several sets of paths that it may have in use."""


@dataclass
class State:
    ribs: Ribs
    stage: Stage
    origins: Origins
    settled: Mapping[Prefix, Settled]
    # Where BGP feeds back into the RIBs, and they into BGP:
    cycles: Choices = field(default_factory=dict)  # for ever
    races: Choices = field(default_factory=dict)  # until one router is first
    undecided: set[Prefix] = field(default_factory=set)


class Course:
    """With `only`, other prefixes are left out as far as they cannot bear on those.

    `lost` are the keys of sessions that are not to come up. If they are `lasting`, those that are up outlive
    whatever befalls their packets, as they do if that is over within their hold time.
    """

    def __init__(
        self,
        underlays: Sequence[Underlay],
        seed: int = 0,
        only: Collection[Prefix] | None = None,
        progress: Callable[[str], None] = lambda _: None,
        lost: Collection[tuple[str, Address, Address]] = (),
        tracked: Tracked | None = None,
        lasting: bool = False,
    ) -> None:
        fabrics = [each.fabric for each in underlays]
        self._made, self._progress, self._tracked, self._lasting = Interned(), progress, tracked, lasting
        self._overflowed: set[tuple[str, Address, Address]] = set(lost)
        self.groups = Groups(fabrics, self._made, seed, _bearing_on(only, fabrics[0]))
        self.states: list[State] = []
        for underlay in underlays:
            self.states.append(self._settle(underlay))

    def _turn(self, underlay: Underlay, feedback: Feedback, last: State | None) -> tuple[State, bool]:
        """Also returns whether any run had news."""
        before = last or next(reversed(self.states), None)
        ribs, index = underlay.ribs(feedback, before.ribs if before else None), len(self.states)
        sessions = Sessions(ribs, self._overflowed)
        if self._lasting and last and {end.key for end in last.stage.sessions} - {end.key for end in sessions}:
            sessions = last.stage.sessions
        if last and last.stage.carries_on(ribs, sessions):
            stage = last.stage
        else:
            stage = Stage(ribs, sessions, self._made, self.states[0].stage if self.states else None, self._tracked)
        origins = Origins(ribs, feedback, self._made)
        news = self.groups.play(index, stage, origins, self._progress)
        state = State(ribs, stage, origins, self.groups.settled(index) if news or not last else last.settled)
        return state, self._limit(state) or news

    def _settle(self, underlay: Underlay) -> State:
        feedback, state = Feedback(self.states[-1].settled if self.states else {}), None
        turns: list[Mapping[Prefix, Settled]] = []
        seen: dict[Hashable, int] = {}
        for number in range(TURNS):
            state, news = self._turn(underlay, feedback, state)
            if not news and (number or not feedback):
                return state
            turns.append(state.settled)
            feedback = Feedback(state.settled)
            if number > 1 and (start := seen.setdefault(self._digest(), number)) < number:
                return self._one_by_one(underlay, state, _differences(turns[start:]))
        assert state
        return replace(
            state,
            ribs=underlay.ribs(Feedback(state.settled), state.ribs),
            undecided=set(_differences(turns[-4:]) or state.settled),
        )

    def _one_by_one(self, underlay: Underlay, state: State, restless: Choices) -> State:
        """Routers that act all at once can keep each other going where real ones would not. So they now take turns."""
        names = list(state.stage.sessions.ends)
        told = dict.fromkeys(names, state.settled)
        turns: list[Mapping[Prefix, Settled]] = []
        seen: dict[Hashable, int] = {}
        for number in range(TURNS_ONE_BY_ONE):
            state, _ = self._turn(underlay, Feedback(state.settled, dict(told)), state)
            turns.append(state.settled)
            views = {name: _view(told[name], name) for name in names}
            late = next((n for n, name in enumerate(names) if views[name] != _view(state.settled, name)), None)
            if late is None:
                state.races |= restless
                return state
            if (start := seen.setdefault((self._digest(), *views.items()), number)) < number:
                return replace(
                    state,
                    ribs=underlay.ribs(Feedback(state.settled), state.ribs),
                    cycles=_differences(turns[start:]) or restless,
                )
            told[names[late]] = state.settled
            names = names[late + 1 :] + names[: late + 1]
        return replace(
            state, ribs=underlay.ribs(Feedback(state.settled), state.ribs), undecided=set(restless or state.settled)
        )

    def _digest(self) -> Hashable:
        index = len(self.states)
        return len(self._overflowed), *(tuple(each.settled[index].held.items()) for each in self.groups.all)

    def _limit(self, state: State) -> bool:
        """Ends the sessions that bring too many prefixes, for good. Returns whether there are any."""
        known = len(self._overflowed)
        for end, sender, paths, limit in self._limited(state):
            # FRR counts before it adds a route. One too many ends the session only if another update follows.
            if paths.total() > limit + end.frr:
                self._overflowed.add(end.key)
            elif paths.total() > limit:
                for prefix in paths:
                    held = state.settled[prefix].held[end.name]
                    own = tuple(path for path in held if path.advert and path.advert.sender is sender)
                    state.races[prefix] = {end.name: {own[:1], ()}}
        return len(self._overflowed) > known

    def _limited(self, state: State) -> Iterator[tuple[End, Sender, Counter[Prefix], int]]:
        for end in state.stage.sessions:
            for version, family in end.neighbour.families.items():
                if family.maximum_prefixes is not None:
                    sender = sender_of(end.far, self._made)
                    paths = Counter(
                        prefix
                        for prefix, each in state.settled.items()
                        if each.kind.version == version
                        for path in each.held.get(end.name, ())
                        if path.advert and path.advert.sender is sender
                    )
                    yield end, sender, paths, family.maximum_prefixes


def _view(settled: Mapping[Prefix, Settled], name: str) -> Hashable:
    return frozenset(
        (p, each.used[name], frozenset(each.valid[name])) for p, each in settled.items() if name in each.used
    )


def _differences(turns: Sequence[Mapping[Prefix, Settled]]) -> Choices:
    found: Choices = {}
    for prefix in turns[-1]:
        tables = [turn[prefix].used if prefix in turn else {} for turn in turns]
        choices = {name: {table.get(name, ()) for table in tables} for table in tables for name in table}
        if several := {name: each for name, each in choices.items() if len(each) > 1}:
            found[prefix] = several
    return found


def _bearing_on(only: Collection[Prefix] | None, fabric: Fabric) -> Callable[[Prefix], bool]:
    """A prefix bears on those that it overlaps, and on all if it can lead to a node or be counted."""
    processes = [node.bgp for node in fabric.nodes.values() if node.bgp]
    families = (family for bgp in processes for each in bgp.neighbours for family in each.families.values())
    if only is None or any(each.default_policy or each.maximum_prefixes is not None for each in families):
        return lambda _: True
    gateways = [each.gateway for node in fabric.nodes.values() for each in node.statics if each.gateway]
    around = {prefix for address in (*fabric.holders, *gateways) for prefix in covering(address)}
    aggregates = [each.prefix for bgp in processes for family in bgp.families.values() for each in family.aggregates]
    spans = [*map(span, only)]

    def overlaps(prefix: Prefix) -> bool:
        first, last = span(prefix)
        return any(low <= last and first <= high for low, high in spans)

    spans += [span(each) for each in aggregates if each in around or overlaps(each)]
    return lambda prefix: prefix in around or overlaps(prefix)
