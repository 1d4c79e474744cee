"""A running lab: start it, read it, change it, end it."""

import contextlib
import pickle
import resource
import shutil
import subprocess
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, Self

from harness import registry
from harness.backends.backend import Backend
from harness.backends.choice import find_backend, require_backend
from harness.backends.wiring import add_delays, set_state
from harness.errors import InputError, LabError, suggest
from harness.layout import CONTROL_SOCKET, Layout
from harness.model.events import (
    Announce,
    CostChange,
    Event,
    LinkChange,
    PeeringChange,
    RouterDown,
    SpeakerDown,
    Withdraw,
)
from harness.model.network import Network, Peering
from harness.nodes import Interface
from harness.observation import Observation
from harness.plan import Plan
from harness.policy import EVERYTHING, RouteMap, import_policy
from harness.probes import settle
from harness.probes.probe import Probe
from harness.processes import Process
from harness.render import fill
from speaker.client import ask

_STATE = "state.pickle"


class Lab:
    """Use `start` or `attach` to get one. As a context manager, a lab ends with its block."""

    def __init__(self, backend: Backend, record: registry.Record, plan: Plan, network: Network) -> None:
        self.record = record
        self.plan = plan
        self.network = network  # as the events so far have left it
        self.layout = Layout(plan)
        self._backend = backend
        self._changed_at = time.monotonic()
        self._kept = False
        # The probes hold several sockets for each node.
        limit = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (max(limit[0], min(limit[1], 8 * len(self.layout.nodes) + 512)), limit[1])
        )

    @classmethod
    def start(
        cls,
        plan: Plan,
        backend: str = "netns",
        name: str | None = None,
        progress: Callable[[str], None] = lambda _: None,
        frr_image: str | None = None,
    ) -> Self:
        """Start the nodes; `observe` waits for them. The lab ends with this process unless it is named and kept."""
        started_at = time.monotonic()
        if frr_image and backend != "containerlab":
            raise InputError(f"the {backend} backend runs no images. Add --backend containerlab, or drop --frr-image.")
        host = require_backend(backend)(registry.claim(name), frr_image)
        try:
            record = registry.Record(name or plan.network.name, plan.network.name, plan.design, backend, {})
            record.save(host.folder)
            lab = cls(host, record, plan, plan.network)
            lab.record = replace(record, nodes=host.start(lab.layout, progress))
            lab.record.save(host.folder)
            add_delays(lab.layout, lab.record.nodes)
        except BaseException:
            _remove(host)
            raise
        lab._changed_at = started_at
        return lab

    @classmethod
    def attach(cls, name: str | None = None) -> Self:
        """The kept lab of this name, or the only one."""
        folder = registry.find(name)
        record = registry.Record.load(folder)
        end = f"`ibgplab lab down --name {record.name}`"
        try:
            plan, network = pickle.loads((folder / _STATE).read_bytes())
            lab = cls(find_backend(record.backend)(folder), record, plan, network)
        except FileNotFoundError:
            raise InputError(f"lab {record.name} is still starting. Wait for it, or end it with {end}.") from None
        except (pickle.UnpicklingError, AttributeError, ImportError, TypeError):
            raise InputError(
                f"another version started lab {record.name}. End it with {end}, and start it again."
            ) from None
        lab._kept = True
        return lab

    def keep(self) -> None:
        """Leave the lab running when this process ends."""
        self._kept = True
        self._save()
        self._backend.keep()

    def stop(self) -> None:
        _remove(self._backend)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def observe(self, timeout: float | None = None, progress: Callable[[str], None] = lambda _: None) -> Observation:
        """Wait until the lab has settled or is shown to oscillate, and read the routers."""
        with contextlib.closing(self._probe(self.record.nodes)) as probe:
            return settle.observe(probe, self._changed_at, timeout, progress)

    def sessions(self) -> dict[str, tuple[int, int]]:
        """For each running node, how many BGP sessions are established and how many configured."""
        running = {name: process for name, process in self.record.nodes.items() if process.alive()}
        with contextlib.closing(self._probe(running)) as probe:
            return {name: (sum(peers.values()), len(peers)) for name, peers in probe.status().sessions().items()}

    def command(self, node: str, argv: Sequence[str], terminal: bool = False) -> list[str]:
        """The command line that runs `argv` inside a node."""
        return self._backend.command(node, self.process(node), argv, terminal)

    def run(self, node: str, *argv: str) -> str:
        """Run a command inside a node, and return its output."""
        done = subprocess.run(self.command(node, argv), capture_output=True, text=True, stdin=subprocess.DEVNULL)
        if done.returncode:
            raise LabError(f"{argv[0]} failed in {node}: {(done.stderr + done.stdout).strip()}")
        return done.stdout

    def vtysh(self, router: str, *commands: str) -> str:
        return self.run(router, "vtysh", *(word for command in commands for word in ("-c", command)))

    def log(self, node: str) -> str:
        self._require_node(node)
        return self._backend.log(node)

    def process(self, node: str) -> Process:
        """A running node's first process."""
        self._require_node(node)
        if not self.record.nodes[node].alive():
            raise LabError(f"{node} is down. `ibgplab lab log {node}` shows its last words.")
        return self.record.nodes[node]

    def apply(self, event: Event) -> None:
        """Make an event happen. `observe` waits for its outcome."""
        self._probe(self.record.nodes).check_alive()
        after = self.network.after(event)
        self._changed_at = time.monotonic()
        match event:
            case PeeringChange(peering, up):
                self._tell_feeder(peering, "enable" if up else "disable")
            case Announce(peering, routes):
                self._update_policy(after.peerings[peering])
                entries = [route.model_dump(mode="json", exclude_defaults=True) for route in routes]
                self._tell_feeder(peering, "feed", announce=entries)
            case Withdraw(peering, prefixes):
                self._tell_feeder(peering, "feed", withdraw=prefixes)
                self._update_policy(after.peerings[peering])
            case LinkChange(ends, up):
                set_state(self._interfaces(ends), up, self.record.nodes)
            case CostChange(ends, cost):
                for end in self._interfaces(ends):
                    self.vtysh(end.node, "configure terminal", f"interface {end.name}", f"ip ospf cost {cost}")
            case RouterDown(router):
                # The links go first, so that no neighbour hears its TCP connection close.
                set_state(self.layout.routers[router].interfaces, False, self.record.nodes)
                self.record.nodes[router].kill()
            case SpeakerDown(speaker):
                if all(speaker != own.name for own in self.plan.speakers):
                    return  # it belongs to another design
                self.record.nodes[speaker].kill()
        self.network = after
        if self._kept:
            self._save()

    def _interfaces(self, ends: tuple[str, str]) -> list[Interface]:
        return [i for near, far in (ends, ends[::-1]) for i in self.layout.routers[near].interfaces if i.peer == far]

    def replan(self, plan: Plan) -> None:
        """Change to a plan with the same nodes, and other import policies or fewer sessions between routers."""
        layout = Layout(plan)
        self._changed_at = time.monotonic()
        for name in self.network.live_routers:
            old, new = (
                {n.address: n for n in each.routers[name].neighbours if n.internal} for each in (self.layout, layout)
            )
            changed = {a: n.import_policy for a, n in new.items() if n.import_policy != old[a].import_policy}
            self._reconfigure(name, changed, old.keys() - new.keys())
        self.plan, self.layout = plan, layout
        if self._kept:
            self._save()

    def ask(self, speaker: str, command: str, **arguments: object) -> dict[str, Any]:
        """Send a command to a speaker's control socket."""
        try:
            return ask(self.process(speaker).path(CONTROL_SOCKET), command, 120, **arguments)
        except OSError as error:
            raise LabError(f"{speaker} does not answer: {error}") from None

    def _tell_feeder(self, peering: str, command: str, **arguments: object) -> None:
        self.ask(self.layout.feeders[peering].name, command, **arguments)

    def _update_policy(self, peering: Peering) -> None:
        policy = import_policy(peering)
        if policy != import_policy(self.network.peerings[peering.name]) and peering.router in self.network.live_routers:
            self._reconfigure(peering.router, {self.layout.feeders[peering.name].address: policy})

    def _reconfigure(
        self, router: str, policies: Mapping[IPv4Address | str, RouteMap | None], removed: Collection[object] = ()
    ) -> None:
        if policies or removed:
            changed = {address: policy or EVERYTHING for address, policy in policies.items()}
            script = fill("frr/reconfigure.j2", asn=self.layout.routers[router].asn, changed=changed, removed=removed)
            self.vtysh(router, *script.splitlines())

    def _require_node(self, node: str) -> None:
        if node not in self.record.nodes:
            raise InputError(f"lab {self.record.name} has no node {node!r}. {suggest(node, self.record.nodes)}")

    def _probe(self, nodes: dict[str, Process]) -> Probe:
        return Probe(self.layout, self.network, nodes, self._backend.log)

    def _save(self) -> None:
        registry.replace_file(self._backend.folder / _STATE, pickle.dumps((self.plan, self.network)))


def end_lab(folder: Path) -> None:
    """End a kept lab, whichever version started it and whatever is left of it."""
    _remove(find_backend(registry.Record.load(folder).backend)(folder))


def _remove(backend: Backend) -> None:
    backend.stop()
    shutil.rmtree(backend.folder, ignore_errors=True)
