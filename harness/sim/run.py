"""One prefix, event by event, among the nodes that advertise."""

import heapq
import math
import random
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from enum import Enum
from itertools import chain

from harness.sim.nodes import Controller
from harness.sim.routes import SimPaths
from harness.sim.world import Wiring, World

PROCESSING_S = (0.001, 0.010)  # from an update's arrival to the decision, as in the Add-Paths paper
IGP_DELAY_S = 0.010  # for a change to reach every router's IGP
DECISIONS_PER_NODE = 60
ROUNDS = 200

_ERRATIC_S = 1


class Outcome(Enum):
    SETTLED = "settled"
    CYCLE = "cycle"
    UNDECIDED = "undecided"


class Run:
    """What every talker has heard, selected and sent. Times are simulated seconds since the last `enter`."""

    world: World
    wiring: Wiring

    def __init__(self, rng: random.Random, mrai_s: float = 0, erratic: bool = False) -> None:
        self.decisions = 0
        self._jitter_s = _ERRATIC_S if erratic else PROCESSING_S[1] - PROCESSING_S[0]
        self.own: Mapping[str, SimPaths] = {}
        self.heard: dict[str, dict[str, SimPaths]] = {}
        self.selected: dict[str, SimPaths] = {}
        self.sent: dict[str, dict[Hashable, SimPaths]] = {}
        self._random = rng.random
        self._mrai_s = mrai_s
        self._inbox: dict[str, list[tuple[float, str, SimPaths]]] = {}
        self._entered = False
        self._idle: set[str] = set()

    def enter(self, world: World, wiring: Wiring, own: Mapping[str, SimPaths], spread_s: float = 0) -> None:
        """Start, or take in a change to the network. Border routers first get their routes within `spread_s`."""
        self.now = 0.0
        self.generated: Counter[str] = Counter()
        self.updates: Counter[tuple[str, Hashable]] = Counter()  # to each audience
        self.history: list[tuple[float, str, SimPaths]] = []  # of the border routers' choices
        self._queue: list[tuple[float, str]] = []
        self._stale = dict.fromkeys(world.talkers, True)  # whose exports may differ although their selection does not
        self._due: dict[str, float] = {}
        self._held_until: dict[tuple[str, Hashable], float] = {}
        self._starts = {name: self._random() * spread_s for name in own} if spread_s else {}
        old_world, old_wiring = (self.world, self.wiring) if self._entered else (world, wiring)
        old_own, self.world, self.wiring, self.own = self.own, world, wiring, own

        if not self._entered:
            self._entered = True
            for name in world.talkers:
                self.heard[name], self.sent[name], self._inbox[name], self.selected[name] = {}, {}, [], ()
        for state in (self.heard, self.sent, self._inbox, self.selected):
            for name in state.keys() - world.talkers.keys():
                del state[name]
        # A border router with no route of its own to this prefix only listens, and can decide once at the end.
        # That will not do if the rest of the Internet is to hear of each change.
        self._idle = (
            set() if world.network.internet else {n for n in world.borders_only if n not in own and n not in old_own}
        )
        links = zip(world.network.links, old_world.network.links, strict=True)
        unnoticed = any(link.silent and old.up for link, old in links)
        igp_delay_s = IGP_DELAY_S + unnoticed * world.network.timers.ospf_dead_s
        if wiring is not old_wiring:
            self._rewire(old_world, old_wiring)
        for name in world.talkers:
            if own.get(name) != old_own.get(name):
                self._wake(name, self._starts.get(name, 0))
            elif self._inbox[name] or world.routing is not old_world.routing:
                self._wake(name, igp_delay_s)

    def _rewire(self, old_world: World, old_wiring: Wiring) -> None:
        def links(wiring: Wiring) -> dict[tuple[str, str], Hashable]:
            return {
                (a, b): audience
                for a, groups in wiring.fan_out.items()
                for audience, group in groups.items()
                for b, _ in group
            }

        world, before, after = self.world, links(old_wiring), links(self.wiring)
        for sender, receiver in before:
            if (sender, receiver) not in after and receiver in self._inbox:
                # A killed speaker's connections close at once. Any other session has to time out.
                silent = not world.routing.connected(old_world.site(sender), old_world.site(receiver))
                self._post(sender, receiver, (), world.network.timers.hold_time_s if silent else 0)
        for (sender, receiver), audience in after.items():
            if before.get((sender, receiver)) != audience:
                self._post(sender, receiver, self.sent[sender].get(audience, ()), IGP_DELAY_S)
                self._wake(sender, IGP_DELAY_S)

    def _post(self, sender: str, receiver: str, paths: SimPaths, arrival: float) -> None:
        self._inbox[receiver].append((arrival, sender, paths))
        if arrival < self._due.get(receiver, math.inf) - self._jitter_s and receiver not in self._idle:
            self._wake(receiver, arrival)

    def _wake(self, name: str, time: float) -> None:
        time += PROCESSING_S[0] + self._random() * self._jitter_s
        if time < self._due.get(name, math.inf):
            self._due[name] = time
            heapq.heappush(self._queue, (time, name))

    def paths_at(self, name: str) -> SimPaths:
        own = self.own.get(name, ()) if self.now >= self._starts.get(name, 0) else ()
        return (*own, *chain.from_iterable(self.heard[name].values()))

    def settle(self) -> Outcome:
        """Run until nothing is left to do. If that takes too long, look for a cycle."""
        budget = DECISIONS_PER_NODE * len(self.heard)
        while self._queue:
            time, name = heapq.heappop(self._queue)
            if self._due.get(name) == time:
                if budget <= 0:
                    return self._find_cycle()
                budget -= 1
                del self._due[name]
                self.now = time
                self._decide(name, time)
        for name in self._idle:
            self._decide(name, max([self.now, *[message[0] for message in self._inbox[name]]]))
        for name, node in self.world.talkers.items():
            if isinstance(node, Controller):
                self._send(name, self.selected[name], (), self.now, everyone=True)
        return Outcome.SETTLED

    def _decide(self, name: str, now: float) -> bool:
        """Returns whether the node's selection changed."""
        self.decisions += 1
        node, heard, inbox = self.world.talkers[name], self.heard[name], self._inbox[name]
        news = False
        if inbox:
            later = self._inbox[name] = []
            for message in inbox:
                arrival, sender, paths = message
                if arrival > now:
                    later.append(message)
                elif paths and (paths := node.usable(paths)):
                    heard[sender], news = paths, True
                elif heard.pop(sender, None):
                    news = True
            if later:
                self._wake(name, min([message[0] for message in later]))
        own = self.own.get(name, ())
        if own and now < (start := self._starts.get(name, 0)):
            own = ()
            self._wake(name, start)

        anyway = self._stale.pop(name, False) or own or self._mrai_s or now == math.inf
        if not (news or anyway):
            return False
        selected = node.select((*own, *chain.from_iterable(heard.values())))
        changed = selected != self.selected[name]
        if not (changed or anyway):
            return False
        if changed:
            self.selected[name] = selected
            self.generated[name] += 1
            if name in self.world.cast.borders:
                self.history.append((now, name, selected))
        # A controller's audiences are mostly single listeners, which need only its last word.
        self._send(name, selected, own, now, everyone=now == math.inf or not isinstance(node, Controller))
        return changed

    def _send(self, name: str, selected: SimPaths, own: SimPaths, now: float, everyone: bool) -> None:
        node, sent = self.world.talkers[name], self.sent[name]
        for audience, receivers in self.wiring.fan_out[name].items():
            if not (receivers or everyone):
                continue
            paths = node.export(audience, selected, own)
            paced = self._mrai_s and (receivers or not isinstance(node, Controller))
            if paths != sent.get(audience, ()) and (not paced or self._may_send(name, audience, now)):
                sent[audience] = paths
                self.updates[name, audience] += 1
                for receiver, delay in receivers:
                    self._post(name, receiver, paths, now + delay)

    def _may_send(self, name: str, audience: Hashable, now: float) -> bool:
        """The advertisement interval."""
        if now == math.inf:
            return True
        if now < (until := self._held_until.get((name, audience), 0)):
            self._wake(name, until)
            return False
        self._held_until[name, audience] = now + self._mrai_s
        return True

    def _find_cycle(self) -> Outcome:
        """Let the nodes decide in turn. That order is fair and fixed, so a state that comes back does so for ever."""
        seen = set()
        for _ in range(ROUNDS):
            for _ in self._round():
                pass
            if not any(self._inbox.values()):
                return Outcome.SETTLED
            if (state := self._state()) in seen:
                return Outcome.CYCLE
            seen.add(state)
        return Outcome.UNDECIDED

    def _round(self) -> Iterator[str]:
        """Yields each node whose selection changes. Time stands still, and all messages arrive at once."""
        self._starts, self._idle = {}, set()
        recorded = len(self.history)
        for name in self.heard:
            if self._decide(name, math.inf):
                yield name
        del self.history[recorded:]
        self._queue.clear()
        self._due.clear()
        for inbox in self._inbox.values():
            inbox[:] = [(0, sender, paths) for _, sender, paths in inbox]

    def _state(self) -> Hashable:
        return tuple(
            [
                frozenset(frozenset(paths) | {audience} for audience, paths in sent.items() if paths)
                for sent in self.sent.values()
            ]
        )

    def go_round(self) -> Iterator[str]:
        """Once through the cycle that `settle` has found, pausing after each change of a node's selection."""
        start = self._state()
        for _ in range(ROUNDS):
            yield from self._round()
            if self._state() == start:
                return
