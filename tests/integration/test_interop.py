"""The speaker with FRR and BIRD, all in one network namespace, each on an address of its own."""

import json
import subprocess
from contextlib import ExitStack

import pytest
import yaml

from speaker.client import ask
from tests.support import machine
from tests.support.machine import eventually

SPEAKER, FRR, BIRD, FEEDER = 1, 2, 3, 4
ASN = 4_200_000_000
BOTH = ["ipv4", "ipv6"]
FROM_FRR = {"ipv4": "198.18.2.0/24", "ipv6": "2001:db8:2::/48"}
FROM_BIRD = {"ipv4": "198.18.3.0/24", "ipv6": "2001:db8:3::/48"}


class Bench:
    def __init__(self, stack, folder, transport):
        self.stack = stack
        self.folder = folder
        self.transport = transport
        ip = machine.program("ip")
        addresses = "".join(
            f"{ip} address add {a} dev lo; " for n in range(1, 5) for a in (f"10.9.0.{n}", f"fd00:9::{n}")
        )
        script = f"set -e; {ip} link set lo up; {addresses} mount -t tmpfs none /var/tmp; echo ready; exec cat"
        isolate = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", script]
        self.holder = self._start(isolate, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.holder.stdout.readline() == b"ready\n"

    def _start(self, command, **options):
        process = self.stack.enter_context(subprocess.Popen(command, **options))
        self.stack.callback(process.kill)
        return process

    def inside(self, *command):
        return self._start(
            ["nsenter", f"--target={self.holder.pid}", "-U", "-n", "-m", "--preserve-credentials", *command]
        )

    def address(self, host):
        return f"10.9.0.{host}" if self.transport == "ipv4" else f"fd00:9::{host}"

    def speaker(self, host=SPEAKER, **config):
        base = {"asn": ASN, "router_id": f"10.9.0.{host}", "listen": self.address(host), "connect_retry_s": 1}
        (self.folder / f"{host}.yaml").write_text(yaml.safe_dump(base | {"control_socket": f"{host}.sock"} | config))
        process = self.inside(*machine.SPEAKER, "run", self.folder / f"{host}.yaml")
        eventually((self.folder / f"{host}.sock").exists)
        return process

    def neighbours(self):
        return ask(self.folder / f"{SPEAKER}.sock", "neighbours")["neighbours"]

    def frr(self, peer_asn=ASN, *extra):
        peer = f"neighbor {self.address(SPEAKER)}"
        lines = ["route-map out permit 1", "set ip next-hop 192.0.2.2", "set ipv6 next-hop global 2001:db8::2"]
        lines += [
            "set large-community 1:2:3",
            f"router bgp {ASN}",
            "bgp router-id 10.9.0.2",
            "no bgp network import-check",
        ]
        lines += ["no bgp ebgp-requires-policy", f"{peer} remote-as {peer_asn}", f"{peer} timers connect 1"]
        lines += [f"{peer} update-source {self.address(FRR)}", *(f"{peer} {line}" for line in extra)]
        for family, prefix in FROM_FRR.items():
            lines += [
                f"address-family {family} unicast",
                f"network {prefix}",
                f"{peer} activate",
                f"{peer} route-map out out",
            ]
        (self.folder / "bgpd.conf").write_text("\n".join(lines) + "\n")
        paths = ["-f", self.folder / "bgpd.conf", "-i", self.folder / "bgpd.pid", "--vty_socket", self.folder]
        self.inside(machine.program("bgpd"), "--no_zebra", "--skip_runas", "-P", "0", "-l", self.address(FRR), *paths)
        eventually((self.folder / "bgpd.vty").exists)

    def vtysh(self, command):
        options = ["--vty_socket", self.folder, "--config_dir", self.folder, "-d", "bgpd"]
        return subprocess.run(["vtysh", *options, "-c", command], capture_output=True, text=True).stdout

    def frr_paths(self, family, prefix):
        return json.loads(self.vtysh(f"show bgp {family} unicast {prefix} json") or "{}").get("paths", [])

    def bird(self, peer_asn=ASN, own_asn=ASN, extra=""):
        text = "router id 10.9.0.3;\nprotocol device {}\n"
        channels = ""
        for family, next_hop in (("ipv4", "192.0.2.3"), ("ipv6", "2001:db8::3")):
            text += f"protocol static {{ {family}; route {FROM_BIRD[family]} blackhole; }}\n"
            channels += f"{family} {{ import all; export where source = RTS_STATIC; "
            channels += f"next hop address {next_hop}; add paths rx; }}; "
        text += f"""protocol bgp peer {{ local {self.address(BIRD)} as {own_asn};
            neighbor {self.address(SPEAKER)} as {peer_asn};
            strict bind; multihop; connect delay time 1; connect retry time 1; error wait time 1, 1;
            {extra} {channels} }}"""
        (self.folder / "bird.conf").write_text(text)
        self.inside(machine.program("bird"), "-f", "-c", self.folder / "bird.conf", "-s", self.folder / "bird.ctl")
        eventually((self.folder / "bird.ctl").exists)

    def birdc(self, command):
        return subprocess.run(
            [machine.program("birdc"), "-s", self.folder / "bird.ctl", command], capture_output=True, text=True
        ).stdout

    def bird_route(self, prefix, paths=1):
        text = self.birdc(f"show route all {prefix} protocol peer")
        return text if text.count("BGP.origin:") == paths else None


@pytest.fixture(params=BOTH, ids=lambda transport: f"over {transport}")
def bench(request, tmp_path_factory):
    with ExitStack() as stack:
        yield Bench(stack, tmp_path_factory.mktemp("b"), request.param)


def test_reflecting_between_frr_and_bird(bench):
    speaker = bench.speaker(role="reflector", clients=[bench.address(FRR), bench.address(BIRD)], hold_time_s=6)
    bench.frr()
    bench.bird()
    for family, frr_next_hop, bird_next_hop in (
        ("ipv4", "192.0.2.2", "192.0.2.3"),
        ("ipv6", "2001:db8::2", "2001:db8::3"),
    ):
        (path,) = eventually(lambda family=family: bench.frr_paths(family, FROM_BIRD[family]))
        assert (path["originatorId"], path["clusterList"]["list"]) == ("10.9.0.3", ["10.9.0.1"])
        assert path["nexthops"][0]["ip"] == bird_next_hop
        route = eventually(lambda family=family: bench.bird_route(FROM_FRR[family]))
        for line in ("originator_id: 10.9.0.2", "cluster_list: 10.9.0.1", f"next_hop: {frr_next_hop}", "(1, 2, 3)"):
            assert line in route

    def frr_view():
        return json.loads(bench.vtysh("show bgp neighbors json"))[bench.address(SPEAKER)]

    eventually(lambda: all(peer["end_of_rib"] == BOTH for peer in bench.neighbours()))
    assert frr_view()["gracefulRestartInfo"]["endOfRibRecv"] == {"ipv4Unicast": True, "ipv6Unicast": True}

    updates = frr_view()["messageStats"]["updatesRecv"]
    bench.vtysh("clear bgp ipv6 unicast * soft in")
    eventually(lambda: frr_view()["messageStats"]["updatesRecv"] == updates + 1)

    eventually(lambda: frr_view()["messageStats"]["keepalivesRecv"] >= 5)  # longer than the hold time
    assert frr_view()["connectionsDropped"] == 0
    assert "Established" in bench.birdc("show protocols peer")

    bench.birdc("disable static2")
    eventually(lambda: not bench.frr_paths("ipv6", FROM_BIRD["ipv6"]))
    speaker.terminate()
    assert speaker.wait() == 0
    eventually(lambda: "Received: Administrative shutdown" in bench.birdc("show protocols peer"))
    assert not (bench.folder / f"{SPEAKER}.sock").exists()


def test_an_arr_sends_both_of_them_every_tied_path(bench):
    bench.speaker(role="arr", clients=["10.9.0.0/24", "fd00:9::/64"])
    bench.frr()
    bench.bird()
    routes = [*FROM_FRR.values(), *FROM_BIRD.values()]
    feeder = bench.speaker(
        FEEDER,
        role="feeder",
        peers=[{"address": bench.address(SPEAKER), "asn": ASN}],
        routes=routes,
        next_hops=["192.0.2.4", "2001:db8::4"],
    )
    for family in BOTH:
        eventually(lambda family=family: len(bench.frr_paths(family, FROM_BIRD[family])) == 2)
        eventually(lambda family=family: bench.bird_route(FROM_FRR[family], paths=2))
    feeder.kill()
    for family in BOTH:
        eventually(lambda family=family: len(bench.frr_paths(family, FROM_BIRD[family])) == 1)
        assert "originator_id: 10.9.0.2" in eventually(lambda family=family: bench.bird_route(FROM_FRR[family]))


def test_a_feeder_dials_passive_routers_and_speaks_two_byte_asns_where_it_must(bench):
    bench.frr(64501, "passive", "ebgp-multihop")
    bench.bird(64501, 64502, "passive; enable as4 off;")
    prefixes = {"ipv4": "198.19.0.0/24", "ipv6": "2001:db8:9::/48"}
    bench.speaker(
        role="feeder",
        asn=64501,
        peers=[{"address": bench.address(FRR), "asn": ASN}, {"address": bench.address(BIRD), "asn": 64502}],
        next_hops=["192.0.2.1", "2001:db8::1"],
        routes=[{"prefix": prefix, "as_path": [64501, 196608], "med": 7} for prefix in prefixes.values()],
    )
    for family, prefix in prefixes.items():
        (path,) = eventually(lambda family=family: bench.frr_paths(family, prefixes[family]))
        assert (path["aspath"]["string"], path["metric"]) == ("64501 196608", 7)
        assert "as_path: 64501 196608" in eventually(lambda prefix=prefix: bench.bird_route(prefix))
