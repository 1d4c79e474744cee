"""The way in: runs a fabric, or a plan through its events."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate

from harness.checks.routed.observation import observation_of
from harness.designs.settings import settings_for
from harness.model.events import Event
from harness.model.network import Network
from harness.model.observation import Observation, Recording
from harness.model.plan import Plan
from harness.model.prefixes import Prefix, in_order
from harness.model.routed import Routed
from harness.model.settings.fabric import Fabric
from harness.sim.bgp.causes import Causes
from harness.sim.bgp.course import Course
from harness.sim.bgp.histories import indirect_ties
from harness.sim.bgp.orders import Choices, Orders, next_hops
from harness.sim.bgp.paths import Paths
from harness.sim.bgp.reading import exits_named, loads_of, routed_of
from harness.sim.bgp.recording import record
from harness.sim.bgp.settled import Settled
from harness.sim.engine import Outcome
from harness.sim.underlay.underlay import Underlay

EFFORT = 150_000
"""How many decisions to spend on further message orders. Every contested prefix gets at least one such order."""

_EFFORT_PER_GROUP = 2000
_THOROUGH = 10_000  # from this effort on, BGP and the IGPs also start in other orders


class FabricSimulation:
    """`fabrics` are the states of one network. With `only`, those prefixes alone are sure to be simulated."""

    def __init__(self, fabrics: Sequence[Fabric], seed: int = 0, only: Collection[Prefix] | None = None) -> None:
        self._fabrics, self._seed, self._only = fabrics, seed, only
        self._progress: Callable[[str], None] = lambda _: None
        self._ties: dict[int, list[dict[Prefix, Choices]]] = {}
        self._indirect: dict[tuple[int, int], dict[Prefix, list[str]]] = {}

    @cached_property
    def course(self) -> Course:
        return Course([*map(Underlay, self._fabrics)], self._seed, self._only, self._progress)

    def routed(self, index: int = 0, effort: int = EFFORT) -> Routed:
        return routed_of(self.course.states[index], self._choices(effort)[index], self._indirect_ties(index, effort))

    def causes(self, index: int = 0) -> Causes:
        return Causes(self.course, index)

    def _choices(self, effort: int) -> list[dict[Prefix, Choices]]:
        """By state and prefix, the routers whose next hops depend on timing."""
        if effort not in self._ties:
            groups = self.course.groups.all
            budget = min(_EFFORT_PER_GROUP, effort // max(1, len(groups)))
            ties = self._ties[effort] = [{} for _ in self._fabrics]
            for number, group in enumerate(groups):
                self._progress(f"trying other orders for class {number + 1:,} of {len(groups):,}")
                for index, choices in Orders(group, budget).found.items():
                    ties[index].update(dict.fromkeys(group.prefixes if choices else (), choices))
        return self._ties[effort]

    def _indirect_ties(self, index: int, effort: int) -> dict[Prefix, list[str]]:
        if (index, effort) not in self._indirect:
            state, course_of = self.course.states[index], partial(Course, seed=self._seed, only=self._only)
            direct: dict[Prefix, Collection[str]] = {**state.races, **self._choices(effort)[index]}
            self._indirect[index, effort] = indirect_ties(state, direct, course_of, effort >= _THOROUGH)
        return self._indirect[index, effort]

    def observation(self, network: Network, index: int = 0, effort: int = EFFORT) -> Observation:
        """Of the AS that `network` outlines, in one state. The update counts are that state's own."""
        state, groups = self.course.states[index], self.course.groups.all
        outcomes = {prefix: each for prefix, each in state.settled.items() if each.outcome is not Outcome.SETTLED}
        cycles = {p: each.cycle for p, each in outcomes.items() if each.outcome is Outcome.CYCLE} | state.cycles
        undecided = (outcomes.keys() | state.undecided | set(state.ribs.unsettled)) - cycles.keys()
        nodes = state.ribs.fabric.nodes
        names = [name for name, node in nodes.items() if name in network.routers or node.speaker]
        rested = (each for each in groups if each.prefixes[0] not in outcomes)
        return observation_of(
            network,
            self.routed(index, effort),
            oscillations={prefix: _oscillation(cycles[prefix], network) for prefix in in_order(cycles)},
            settled_s=max((each.work[index].seconds for each in rested), default=0.0),
            loads=loads_of(groups, index, names),
            undecided=in_order(undecided),
            multistable=self._multistable(network, index, effort),
        )

    def _multistable(self, network: Network, index: int, effort: int) -> dict[Prefix, dict[str, list[str]]]:
        state, ties = self.course.states[index], self._choices(effort)[index]
        found: dict[Prefix, dict[str, list[str]]] = {}
        nodes = state.ribs.fabric.nodes
        judged = [
            n for n, node in nodes.items() if n in network.routers or (node.role == "router" and not network.sole_asn)
        ]
        for prefix, names in self._indirect_ties(index, effort).items():
            routers = {name: ["whichever route came first"] for name in names if name in network.routers}
            if routers and prefix in state.settled:
                found[prefix] = routers
        for prefix in in_order({*ties, *state.races}):
            choices: dict[str, Collection[Paths | None]] = {**state.races.get(prefix, {}), **ties.get(prefix, {})}
            if _is_only_aggregated(state.settled.get(prefix)):
                continue
            for name in (name for name in judged if name in choices):
                below = state.ribs.candidates(name, prefix)[:1]  # a choice that the RIB does not follow is none
                if not below or any(
                    used is None or (used and used[0].distance < below[0].distance) for used in choices[name]
                ):
                    found.setdefault(prefix, {})[name] = exits_named(name, choices[name])
        return found


def _is_only_aggregated(settled: Settled | None) -> bool:
    """Whether several routers make it as an aggregate, and none otherwise. Each would discard its packets."""
    made = [path for held in settled.held.values() for path in held if path.making] if settled else []
    return len(made) > 1 and all(path.making == "aggregate" for path in made)


def _oscillation(cycle: Mapping[str, Collection[Paths]], network: Network) -> dict[str, list[str]]:
    """The AS's routers that change their next hops, or if there are none, whichever change their paths."""
    moving = {name: each for name, each in cycle.items() if len(set(map(next_hops, each))) > 1}
    own = {name: moving[name] for name in network.routers if name in moving}
    return {name: exits_named(name, each) for name, each in (own or moving or cycle).items()}


class RoutedSimulation(FabricSimulation):
    """Like `Simulation`, for a network that is not plain. `networks` are it before the events and after each."""

    def __init__(
        self, plan: Plan, events: Sequence[Event] = (), seed: int = 0, only: Collection[Prefix] | None = None
    ) -> None:
        self.networks = list(accumulate(events, Network.after, initial=plan.network))
        super().__init__([settings_for(plan, network) for network in self.networks], seed, only)

    def observe(self, progress: Callable[[str], None] = lambda _: None, effort: int = EFFORT) -> list[Observation]:
        """One Observation for each state. The update counts run from the start."""
        self._progress = progress
        observations = [self.observation(network, index, effort) for index, network in enumerate(self.networks)]
        return list(accumulate(observations, _added))

    def record(self, budget: float = math.inf) -> list[Recording] | None:
        """Of the way to each state, the first included. None if that is more than `budget` routers times classes."""
        if len(self.course.groups.all) * len(self.networks[0].routers) > budget:
            return None
        return record(self.course, self.networks)


def _added(earlier: Observation, seen: Observation) -> Observation:
    return replace(seen, loads={name: load.after(earlier.loads[name]) for name, load in seen.loads.items()})


def simulate(fabric: Fabric, only: Collection[Prefix] | None = None, seed: int = 0, effort: int = EFFORT) -> Routed:
    return FabricSimulation([fabric], seed, only).routed(0, effort)
