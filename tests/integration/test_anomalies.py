"""The anomalies of route reflection on real routers, and their absence in the designs that promise it."""

import json

import pytest

from harness.checks.findings import Loop
from tests.support import machine
from tests.support.networks import FULL_MESH_EXITS, PREFIX, example, random_topology, save

CURES = ["abrr", "rcp", "route-servers"]


def test_forwarding_loop(ibgplab):
    lab = ibgplab("forwarding-loop", "rr")
    assert lab.findings.loops == [Loop(PREFIX, ("r1", "r2"), ("r1", "r2", "r1"))]
    with pytest.raises(AssertionError, match=r"198.18.0.0/24 loops: r1 -> r2 -> r1"):
        lab.assert_no_loops()
    # iproute2 is a second witness of the kernel tables.
    for router, other in (("r1", "r2"), ("r2", "r1")):
        (route,) = json.loads(lab.run(router, machine.program("ip"), "-json", "route", "show", PREFIX))
        assert f"inet {route['gateway']}/" in lab.run(other, machine.program("ip"), "address")


@pytest.mark.parametrize(
    ("topology", "flips"),
    [
        ("med-oscillation", {"ra": ["rb", "rc"], "rd": ["rb", "re"]}),  # RFC 3345 section 2.1
        ("igp-oscillation", {"a": ["ca", "cb"], "b": ["cb", "cc"], "c": ["ca", "cc"]}),
    ],
)
def test_oscillation(ibgplab, topology, flips):
    (found,) = ibgplab(topology, "rr").findings.oscillations
    assert found.prefix == PREFIX
    assert found.routers  # they are sampled, so a quick flip can be missed
    assert found.routers.items() <= flips.items()


@pytest.mark.parametrize("design", ["full-mesh", *CURES])
@pytest.mark.parametrize("topology", FULL_MESH_EXITS)
def test_full_mesh_exits(ibgplab, topology, design):
    lab = ibgplab(topology, design)
    lab.assert_optimal()
    assert lab.exits == {PREFIX: FULL_MESH_EXITS[topology]}


@pytest.mark.parametrize("seed", range(3))
def test_random_topologies_with_meds(ibgplab, tmp_path, seed):
    topology = random_topology(seed)
    abrr = [{}, {"partitions": 3, "split": "balanced"}, {"partitions": ["0.0.0.0/0", "128.0.0.0/1"], "redundancy": 1}]
    path = save(tmp_path, topology | {"designs": {"abrr": abrr[seed]}})
    (a, b, _), (c, d, _) = topology["links"][:2]
    events = [f"link_down {a} {b}", f"link_cost {c} {d} 20", "peering_down p0"]

    def exits(design):
        lab = ibgplab(path, design)
        with lab.lab:
            history = [lab.exits]
            for event in events:
                lab.assert_optimal()
                history.append(lab.event(event).exits)
            return history

    expected = exits("full-mesh")
    assert len(expected[0]) == 24
    assert expected[0] != expected[1] != expected[-1]
    for design in CURES:
        assert exits(design) == expected, design


def test_reflection_takes_bad_exits_on_a_random_topology(ibgplab, tmp_path):
    findings = ibgplab(save(tmp_path, random_topology(0)), "rr").findings
    assert findings.suboptimal or findings.oscillations


def test_oscillation_is_found_beside_settled_prefixes_and_ends_with_its_cause(ibgplab, tmp_path):
    topology = example("med-oscillation")
    topology["peerings"].append({"name": "bulk", "router": "rd", "asn": 64999, "synthetic": {"prefixes": 2000}})
    lab = ibgplab(save(tmp_path, topology), "rr")
    assert [found.prefix for found in lab.findings.oscillations] == [PREFIX]
    assert not lab.findings.blackholes
    assert all(len(table) >= 2000 for table in lab.observation.tables.values())
    lab.event("peering_down e")
    lab.assert_healthy()


def test_oscillation_that_no_kernel_table_shows(ibgplab, tmp_path):
    """All exits lie behind a hub, so the reflectors change exits and keep their next hop. The hub follows rb."""
    links = [["ra", "hub", 1], ["rd", "hub", 1], ["hub", "rb", 5], ["hub", "rc", 4], ["hub", "re", 12]]
    topology = example("med-oscillation", links=links, routers=["ra", "rb", "rc", "rd", "re", "hub"])
    topology["reflectors"]["rb"] = ["hub"]
    (found,) = ibgplab(save(tmp_path, topology), "rr").findings.oscillations
    assert found.routers.keys() <= {"ra", "rd"}


def test_slow_convergence_is_not_oscillation(ibgplab, tmp_path):
    reflectors = {"rr1": ["r2"], "r2": ["r1"], "r1": ["rr2"]}
    lab = ibgplab(save(tmp_path, example("forwarding-loop", reflectors=reflectors, timers={"mrai_s": 2})), "rr")
    lab.event("peering_down west")
    lab.assert_optimal()
    assert set(lab.exits[PREFIX].values()) == {"rr2"}


def test_a_loop_on_one_equal_cost_branch_and_by_a_shorter_prefix(ibgplab, tmp_path):
    topology = example("forwarding-loop", routers=["rr1", "r2", "r1", "rr2", "side"])
    topology["links"] += [["r1", "side", 1], ["side", "rr1", 1]]
    topology["reflectors"]["rr1"].append("side")
    lab = ibgplab(save(tmp_path, topology), "rr")
    assert [hop.name for hop in lab.observation.tables["r1"][PREFIX]] == ["r2", "side"]
    assert [loop.routers for loop in lab.findings.loops] == [("r1", "r2")]

    # Without its own route to the /24, `side` follows the /15 to rr2, back through r1.
    lab.event("announce east 198.18.0.0/15")
    lab.event("withdraw east 198.18.0.0/24")
    lab.assert_healthy()
    deny = [f"ip prefix-list no24 seq 1 deny {PREFIX}", "ip prefix-list no24 seq 2 permit any"]
    lab.vtysh("side", "configure terminal", *deny, "router bgp 65000", "neighbor 10.0.0.1 prefix-list no24 in")
    lab.event("link_down r1 r2")
    assert lab.findings.loops == [Loop(PREFIX, ("r1", "side"), ("r1", "side", "r1"))]
