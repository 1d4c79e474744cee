"""What a lab's nodes say of their adjacencies and sessions, and whether work is still queued."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harness.lab.host.processes import Process
from harness.lab.probes.frr import RouterStatus

_KEEPALIVE_SIZE = 19


@dataclass(frozen=True)
class Status:
    """One round of answers from the nodes that are up. A node that is still starting has None."""

    routers: Mapping[str, RouterStatus | None]
    speakers: Mapping[str, Mapping[str, Any] | None]

    def counters(self) -> dict[str, object]:
        counters: dict[str, object] = {name: status.counters for name, status in self.routers.items() if status}
        for name, reply in self.speakers.items():
            if reply:
                counters[name] = (
                    reply["version"],
                    reply["ospf"],
                    reply["isis"],
                    [peer.get("updates_received") for peer in reply["neighbours"]],
                )
        return counters

    def viewing(self, speaker: str) -> int:
        """On how many links a speaker's viewer is in step with its router."""
        reply = self.speakers.get(speaker)
        neighbours = [*reply["ospf"], *reply["isis"]] if reply else []
        behind = {each["interface"] for each in neighbours if each["state"] != "Full" or each["unacknowledged"]}
        return len({each["interface"] for each in neighbours} - behind)

    def sessions(self) -> dict[str, dict[str, bool]]:
        """By node and neighbour's address, whether the session is established."""
        sessions = {name: status.sessions for name, status in self.routers.items() if status}
        for name, reply in self.speakers.items():
            if reply:
                sessions[name] = {peer["address"]: peer["state"] == "Established" for peer in reply["neighbours"]}
        return sessions

    def starting(self) -> list[str]:
        return [name for name, answer in {**self.routers, **self.speakers}.items() if answer is None]

    def queued(self) -> bool:
        return any(status and status.queued for status in self.routers.values()) or any(
            reply
            and (reply["undecided"] or any(peer.get("backlog") and not peer["held"] for peer in reply["neighbours"]))
            for reply in self.speakers.values()
        )


class Wait(NamedTuple):
    """A reason not to call a quiet lab settled until it has been quiet this much longer."""

    seconds: float
    reason: str = ""
    rounds: int = 0  # of questions, which take longer on a busy machine
    due: bool = False  # a daemon has work that it will soon do, so the lab is not quiet at all
    after_change_s: float = 0  # for which no route may have changed, whatever else goes on


class Connection(NamedTuple):
    waiting: int  # the bytes in the fuller of its two queues
    retransmissions: int
    ports: tuple[int, int]  # the local one first

    @property
    def holds_updates(self) -> bool:
        """Or a keepalive that gets no answer."""
        return self.waiting > _KEEPALIVE_SIZE or bool(self.waiting and self.retransmissions)

    @property
    def failing(self) -> bool:
        return self.retransmissions > 1


def connections(node: Process) -> Iterator[Connection]:
    """A node's established TCP connections."""
    for table in Path(f"/proc/{node.pid}/net").glob("tcp*"):
        for line in table.read_text().splitlines()[1:]:
            _, near, far, state, queues, _, retransmissions, _, probes, *_ = line.split()
            if state == "01":  # without a route, the kernel counts probes and no retransmissions
                waiting = max(int(size, 16) for size in queues.split(":"))
                yield Connection(
                    waiting, int(retransmissions, 16) + int(probes), (int(near[-4:], 16), int(far[-4:], 16))
                )
