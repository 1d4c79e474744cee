"""Waits until a lab has settled or is shown to oscillate, then reads it.

Settled: the probe knows of nothing that is still to come, no queue holds an update, and neither a counter nor a
kernel table has moved over several rounds of questions and for longer than any timer can hold an update back.
Oscillating: the same, except for prefixes that keep repeating the same changes.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

from harness.errors import LabError
from harness.lab.probes.kernel import Monitor
from harness.lab.probes.netlink import netlink_sockets
from harness.lab.probes.probe import Probe
from harness.lab.probes.readiness import Status
from harness.lab.probes.recurrence import Recurrence
from harness.model.observation import Observation
from harness.model.prefixes import Prefix, in_order

QUIET_S = 0.5
QUIET_ROUNDS = 3
CONFIRM_S = 2  # for which nothing but recurring prefixes may change
CONFIRM_ROUNDS = 6
_POLL_S = 0.05
_MOST_CHURN = 25  # such changes of one route, well beyond those after which RIP gives up


_Oscillations = dict[Prefix, dict[str, list[str]]]


def verdict(
    probe: Probe, timeout: float | None, progress: Callable[[str], None], busy_s: float = 0, not_before: float = 0
) -> _Oscillations:
    """`busy_s` is how long the last change is known to take. Until `not_before`, it may not show at all."""
    probe.check_alive()
    patience = max(busy_s, not_before - time.monotonic()) + _patience(probe)
    with netlink_sockets(probe.routers) as sockets, Monitor(sockets, probe.protocols).running() as monitor:
        return _Watch(probe, monitor, progress, not_before).until_verdict(timeout or patience)


def observe(
    probe: Probe,
    since: float,
    timeout: float | None,
    progress: Callable[[str], None],
    busy_s: float = 0,
    not_before: float = 0,
) -> Observation:
    """`since` is the moment, on the monotonic clock, that the lab was started or last changed."""
    oscillations = verdict(probe, timeout, progress, busy_s, not_before)
    settled_s = time.monotonic() - since
    progress("reading the routers' tables")
    return replace(probe.read(oscillations, settled_s), frr_version=probe.frr_version())


def _patience(probe: Probe) -> float:
    network = probe.network
    timers = probe.layout.timers
    routes = sum(len(peering.routes) for peering in network.peerings.values())
    waits = timers.hold_time_s + 4 * timers.ospf_hello_s + 60 * timers.mrai_s
    return 60 + waits + 2 * len(probe.nodes) + routes * len(network.routers) / 2000


class _Watch:
    def __init__(self, probe: Probe, monitor: Monitor, progress: Callable[[str], None], not_before: float) -> None:
        network = probe.network
        self._probe = probe
        self._monitor = monitor
        self._not_before = not_before
        self._progress = progress
        self._delay_s = probe.layout.timers.mrai_s + 4 * sum(link.delay_ms for link in network.links) / 1000
        self._held_s = self._delay_s
        self._counters: dict[str, object] = {}
        self._changes = 0
        self._waiting = ""
        self._restart()

    def _restart(self) -> None:
        """Forget the past: while sessions come and go, repeated changes prove nothing."""
        self._history = Recurrence()
        self._busy_at = self._ready_at = self._kernel_novelty = time.monotonic()
        self._quiet_rounds = self._restless_rounds = self._confirming_rounds = 0
        self._exits_seen: defaultdict[Prefix, defaultdict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        self._samples: dict[str, dict[Prefix, str]] = {}
        self._costs: dict[str, dict[Prefix, int]] = {}
        self._churned_at: dict[tuple[str, Prefix], float] = {}
        self._churn = Counter[tuple[str, Prefix]]()

    def until_verdict(self, timeout: float) -> _Oscillations:
        deadline = time.monotonic() + timeout
        while (start := time.monotonic()) < deadline:
            cpu = time.thread_time()
            found = self._round(start)
            if found is not None:
                return found
            self._progress(f"waiting for {self._waiting}")
            # The routers need the processor more than the probes do.
            time.sleep(max(_POLL_S, min(2 * (time.thread_time() - cpu), 1)))
        raise LabError(
            f"undecided after {timeout:.0f} s, still waiting for {self._waiting}. "
            "On a busy machine, allow more time with --timeout."
        )

    def _round(self, start: float) -> _Oscillations | None:
        status = self._probe.status()
        counters, before = status.counters(), self._counters
        self._counters = counters
        if obstacles := self._obstacles(status, start):
            self._monitor.discard()
            self._waiting = obstacles[0] + (f" and {len(obstacles) - 1} more" if obstacles[1:] else "")
            self._restart()
            return None

        novelty = self._history.last_novelty
        for change in self._monitor.changes():
            self._history.record(change.time, change.router, change.prefix, change.gateways)
            self._changes += 1
        if self._history.last_novelty > novelty:
            self._kernel_novelty = self._history.last_novelty
            self._restless_rounds = self._confirming_rounds = 0
        wait = self._probe.wait(status)
        self._held_s = self._delay_s + wait.seconds
        count = f" ({self._changes:,} changes so far)" if self._changes else ""
        self._waiting = (wait.reason if wait.due or self._quiet_rounds else "") or f"routes to settle{count}"

        early = start - max(self._ready_at, self._kernel_novelty) < wait.after_change_s
        moved = [name for name in counters if counters[name] != before.get(name)]
        changed_at = max(self._history.last_change, self._monitor.overflowed_at)
        if moved or status.queued() or wait.due or changed_at > self._busy_at:
            self._busy_at, self._quiet_rounds = time.monotonic(), 0
        else:
            self._quiet_rounds += 1
            quiet = self._quiet_rounds >= QUIET_ROUNDS + wait.rounds and start - self._busy_at >= QUIET_S + self._held_s
            if quiet and not early:
                if any(each.holds_updates for each in self._probe.connections()):
                    self._waiting = "updates to be read"
                elif self._probe.revive():
                    self._restart()
                else:
                    return {}
        self._restless_rounds += bool(moved)
        if moved and self._restless_rounds > QUIET_ROUNDS and start - self._kernel_novelty >= QUIET_S + self._held_s:
            routers = [name for name in moved if name in self._probe.routers]
            self._sample_churn(status, routers)
            found = self._confirm(start, routers)
            return None if early else found
        return None

    def _sample_churn(self, status: Status, routers: list[str]) -> None:
        """A count to infinity, in an IGP's cost or in BGP's attributes, changes no next hop and repeats no state."""
        for router in routers:
            igps = each.igps if (each := status.routers.get(router)) else []
            costs = {prefix: cost for igp in igps for prefix, cost in igp.costs.items()}
            last, self._costs[router] = self._costs.get(router, {}), costs
            rising = {prefix for prefix, cost in costs.items() if cost > last.get(prefix, cost)}
            for prefix in rising | self._probe.renewed(router):
                self._churn[router, prefix] += 1
                if self._churn[router, prefix] > _MOST_CHURN:
                    self._churned_at[router, prefix] = time.monotonic()

    def _obstacles(self, status: Status, now: float) -> list[str]:
        starting = [f"{name} to start" for name in status.starting()]
        return starting or self._probe.obstacles(status) or ["the routers to notice"] * (now < self._not_before)

    def _confirm(self, start: float, routers: list[str]) -> _Oscillations | None:
        """BGP is busy although the kernels show nothing new. Sample the exits: two of them may share a first hop."""
        novelty = self._history.last_novelty
        for router in routers:
            exits, last = self._probe.exits(router), self._samples.get(router)
            self._samples[router] = exits
            if last is None:
                continue
            for prefix in {prefix for prefix, _ in exits.items() ^ last.items()}:
                for sample in (last, exits):
                    self._history.record(time.monotonic(), (router, "exit"), prefix, sample.get(prefix), sampled=True)
                    self._exits_seen[prefix][router].add(sample.get(prefix, "none"))
        self._confirming_rounds = 0 if self._history.last_novelty > novelty else self._confirming_rounds + 1

        calm_since = max(self._history.last_novelty, self._ready_at)
        window = CONFIRM_S + 4 * self._held_s
        if self._confirming_rounds < CONFIRM_ROUNDS or start - calm_since < window:
            return None
        # What goes round in circles can end with a session that is about to time out.
        may_time_out = start - calm_since < window + self._probe.layout.timers.hold_time_s
        if may_time_out and any(each.failing for each in self._probe.connections()):
            return None
        # Only what is still changing in the second half of the calm: the rest has come to an end after all.
        since = (calm_since + start) / 2
        order = list(self._probe.routers)
        return {
            prefix: {name: sorted(self._exits_seen[prefix][name]) for name in order if name in self._exits_seen[prefix]}
            for prefix in in_order(self._history.recurring_since(since))
        } or self._churning(max(since, start - CONFIRM_S - self._held_s))

    def _churning(self, since: float) -> _Oscillations | None:
        """It counts only where nothing recurs, as one prefix that does can keep others busy."""
        lately = {each for each, at in self._churned_at.items() if at >= since}
        return {
            prefix: {name: ["a route that keeps changing"] for name in self._probe.routers if (name, prefix) in lately}
            for prefix in in_order({prefix for _, prefix in lately})
        } or None
