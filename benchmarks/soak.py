"""An ARR under churn, flapping peers, a stalled reader and malformed updates, on loopback.

Usage: python -m benchmarks.soak [--minutes N]

It exits with 1 unless every healthy peer kept its session and ends with the right table, and memory stayed flat.
"""

import argparse
import json
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.reflector import loads
from benchmarks.reflector.peers import ASN, Peer, Peers, Update, Value, parse, update
from benchmarks.reflector.reflectors import megabytes

PREFIXES = 20_000
ANNOUNCED = 0.8  # the share of updates that are no withdrawal
ROUND_S = 0.05
MOST_GROWTH = 0.05  # from the second quarter of the run to the last
SPOILERS = (b"\xc0\x10\3abc", b"\x80\x09\2ab", b"\xc0\x20\5abcde")  # each withdraws the route


class Soak:
    """The first five peers send and are healthy, three more flap, eight listen, and the last never reads."""

    def __init__(self, peers: Peers) -> None:
        self.peers, self.rng, self.counts = peers, random.Random(0), Counter[str]()
        self.members = [Peer(f"127.0.1.{number + 1}", add_path=number % 2 == 0) for number in range(17)]
        self.healthy, self.flapping, self.stalled = (
            self.members[:5] + self.members[8:16],
            self.members[5:8],
            self.members[16],
        )
        self.stalled.reading = False
        self.announced: dict[Peer, dict[bytes, Value]] = {peer: {} for peer in self.members[:8]}
        for peer in self.members:
            self.join(peer)

    def join(self, peer: Peer) -> None:
        """A sender starts with a table like the one that churn leaves, so that only a leak can make memory grow.

        Prefixes that shared their attributes at first would take more room as churn gives each its own.
        """
        self.peers.connect(peer)
        if peer in self.announced:
            self.announced[peer], sender = {}, self.members.index(peer)
            for number in range(PREFIXES // (4 if peer in self.flapping else 1)):
                if self.rng.random() < ANNOUNCED:
                    self.send(peer, update(loads.attributes(sender, self.rng), [loads.nth_prefix(number)]))

    def send(self, peer: Peer, message: bytes, withdraws: bool = False) -> None:
        self.peers.send(peer, message)
        self.counts["malformed updates" if withdraws else "updates"] += 1
        withdrawn, announced = parse(message)
        self.announced[peer].update((prefix, value) for (prefix, _), value in announced.items())
        for prefix, _ in [*withdrawn, *(announced if withdraws else ())]:
            self.announced[peer].pop(prefix, None)

    def round(self) -> None:
        rng = self.rng
        for sender in rng.choices(range(8), k=20):
            prefix, luck = loads.nth_prefix(rng.randrange(PREFIXES)), rng.random()
            attributes = loads.attributes(sender, rng) + rng.choice(SPOILERS) * (luck < 0.02)
            self.send(
                self.members[sender],
                update(withdrawn=prefix) if luck > ANNOUNCED else update(attributes, [prefix]),
                luck < 0.02,
            )
        if rng.random() < ROUND_S / 5 and (peer := rng.choice(self.flapping)).up:
            if rng.random() < 0.5:
                self.peers.close(peer)
            else:
                self.peers.send(peer, update(loads.attributes(0, rng), [b"\x21abcde"]))  # an impossible prefix
        for peer in (*self.flapping, self.stalled):
            if not peer.up and rng.random() < ROUND_S:
                self.counts["resets of the stalled reader" if peer is self.stalled else "flaps"] += 1
                self.join(peer)
        self.digest()

    def digest(self) -> None:
        parsed: dict[bool, dict[bytes, Update]] = {False: {}, True: {}}
        for peer in self.members:
            peer.digest(parsed[peer.add_path])

    def wrong_tables(self) -> int:
        self.digest()
        wrong = 0
        for peer in self.healthy:
            expected: dict[tuple[bytes, object], tuple[Peer, Value]] = {}
            for sender in (each for each in reversed(self.announced) if each.up):  # so the lowest router ID stays
                expected |= {
                    (prefix, peer.add_path and sender): (sender, value)
                    for prefix, value in self.announced[sender].items()
                }
            routes = sorted((prefix, value) for (prefix, _), (sender, value) in expected.items() if sender is not peer)
            wrong += routes != sorted((prefix, value) for (prefix, _), value in peer.table.items())
        return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    seconds = 60 * parser.parse_args().minutes
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    config = {"asn": ASN, "router_id": "10.9.0.1", "listen": "127.0.0.1", "port": port, "role": "arr"}
    config |= {"clients": "127.0.1.0/24", "hold_time_s": 30, "send_hold_time_s": 120, "log": {"level": "error"}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config").write_text(json.dumps(config))
        with subprocess.Popen([sys.executable, "-m", "speaker", "run", Path(folder, "config")]) as speaker:
            try:
                soak, sizes = Soak(Peers(("127.0.0.1", port), 30)), []
                end = time.monotonic() + seconds
                while time.monotonic() < end:
                    soak.round()
                    soak.peers.run_until(lambda: False, time.monotonic() + ROUND_S)
                    sizes.append(megabytes(speaker.pid, "VmRSS"))
                soak.peers.run_until(
                    lambda: time.monotonic() > soak.peers.heard_at + 3 and not soak.wrong_tables(), end + 60
                )
            finally:
                speaker.terminate()
    quarters = [statistics.fmean(sizes[n * len(sizes) // 4 : (n + 1) * len(sizes) // 4]) for n in range(4)]
    wrong, resets = soak.wrong_tables(), sum(peer.dropped for peer in soak.healthy)
    print(", ".join(f"{count:,} {what}" for what, count in soak.counts.items()))
    print(f"of {len(soak.healthy)} healthy peers, {wrong} have a wrong table and {resets} were reset")
    print(f"mean memory by quarter: {', '.join(f'{size:.1f}' for size in quarters)} MB")
    sys.exit(bool(wrong or resets or quarters[3] > quarters[1] * (1 + MOST_GROWTH)))


if __name__ == "__main__":
    main()
