"""Table I of "BGP Add-Paths: The Scaling/Performance Tradeoffs", cell by cell, on running routers."""

import pytest

from harness.designs.add_paths import MODES
from tests.support.networks import FULL_MESH_EXITS, PREFIX, example, save

# The reflector is nearest to e1 and e2, and its client c to e3 and then e4. All routes tie and come from one AS.
FOUR_EXITS = {
    "asn": 65000,
    "forwarding": "tunnel",
    "routers": ["rr", "c", "e1", "e2", "e3", "e4"],
    "links": [["rr", "e1", 1], ["rr", "e2", 2], ["rr", "c", 5], ["c", "e3", 1], ["c", "e4", 2]],
    "reflectors": {"rr": ["c", "e1", "e2", "e3", "e4"]},
    "peerings": [{"name": f"x{n}", "router": f"e{n}", "asn": 64501, "routes": [PREFIX]} for n in range(1, 5)],
}


def known(lab, router):
    return lab.observation.next_hops[router][PREFIX]


@pytest.mark.parametrize(
    ("mode", "options", "exits_at_c"),
    [
        ("add-all", {}, "e1 e2 e3 e4"),
        ("add-lp1-lp2", {}, "e1 e2 e3 e4"),
        ("add-as-wide-best", {}, "e1 e2 e3 e4"),
        ("add-group-best", {}, "e1"),
        ("add-n", {}, "e1 e2"),
        ("add-n", {"n": 3}, "e1 e2 e3"),
        ("add-all", {"max_paths": 2}, "e1 e2"),
        ("add-n", {"attach": {"rr": "c"}}, "e3 e4"),
    ],
)
def test_path_optimality_and_the_optimal_backup(ibgplab, tmp_path, mode, options, exits_at_c):
    """c's path is optimal if it knows e3, and its backup if it knows e4 too."""
    lab = ibgplab(save(tmp_path, FOUR_EXITS | {"designs": {mode: options}}), mode)
    assert known(lab, "c") == set(exits_at_c.split())
    assert ("c" not in [found.router for found in lab.findings.suboptimal]) == ("e3" in exits_at_c)
    assert lab.event("peering_down x3").exits[PREFIX]["c"] == (
        "e4" if len(exits_at_c) > 5 or "e4" in exits_at_c else "e1"
    )


@pytest.mark.parametrize(
    ("design", "everyone_has_one"),
    [
        ("add-all", True),
        ("add-n", True),
        ("add-lp1-lp2", True),
        ("add-as-wide-best", False),
        ("diverse-path", True),
        ("rr", False),
    ],
)
def test_a_backup_of_lower_preference(ibgplab, design, everyone_has_one):
    lab = ibgplab("hidden-backup", design)
    lab.assert_optimal()
    assert [len(known(lab, router)) > 1 for router in ("r1", "r2")] == [everyone_has_one] * 2


@pytest.mark.parametrize(("mode", "optimal"), [("add-as-wide-best", False), ("add-lp1-lp2", True)])
def test_with_meds_as_wide_bests_backup_is_not_the_optimal_one(ibgplab, tmp_path, mode, optimal):
    """Table I says that it is. But e4's route, which takes over from e3's, is hidden for its higher MED."""
    peerings = [
        {"name": f"x{n}", "router": f"e{n}", "asn": asn, "routes": [{"prefix": PREFIX, "med": med}]}
        for n, asn, med in ((1, 64501, 0), (3, 64502, 0), (4, 64502, 5))
    ]
    lab = ibgplab(save(tmp_path, FOUR_EXITS | {"peerings": peerings}), mode)
    assert known(lab, "c") == {"e1", "e3"} | ({"e4"} if optimal else set())
    assert lab.event("peering_down x3").exits[PREFIX]["c"] == "e4"


@pytest.mark.parametrize("mode", MODES)
def test_med_oscillation_of_rfc_3345_is_cured(ibgplab, mode):
    lab = ibgplab("med-oscillation", mode)
    lab.assert_converged()
    assert lab.exits == {PREFIX: FULL_MESH_EXITS["med-oscillation"]}


@pytest.mark.parametrize(
    ("mode", "converges"), [("add-n", False), ("add-group-best", True), ("add-as-wide-best", True)]
)
def test_med_oscillation_with_every_exit_doubled(ibgplab, tmp_path, mode, converges):
    """Two paths of a kind fill both places of add-n, which then hides as much as a plain reflector."""
    topology = example("med-oscillation")
    for peering, reflector in zip(list(topology["peerings"]), ("ra", "ra", "rd"), strict=True):
        twin = f"{peering['router']}2"
        topology["routers"].append(twin)
        topology["links"] += [[a, twin, cost] for a, b, cost in topology["links"] if b == peering["router"]]
        topology["reflectors"][reflector].append(twin)
        topology["peerings"].append(peering | {"name": f"{peering['name']}2", "router": twin})
    assert ibgplab(save(tmp_path, topology), mode).findings.converged == converges


@pytest.mark.parametrize(
    ("mode", "converges"), [("add-group-best", False), ("add-as-wide-best", True), ("add-all", True)]
)
def test_igp_oscillation(ibgplab, mode, converges):
    lab = ibgplab("igp-oscillation", mode)
    assert lab.findings.converged == converges
    assert not converges or lab.exits == {PREFIX: FULL_MESH_EXITS["igp-oscillation"]}


def test_paths_cross_a_hierarchy_and_their_withdrawal_too(ibgplab):
    assert known(ibgplab("three-level-hierarchy", "rr"), "e1") == {"w1"}
    lab = ibgplab("three-level-hierarchy", "add-all")
    lab.assert_optimal()
    assert known(lab, "e1") == {"w1", "w2"}
    lab.event("peering_down x2")
    assert known(lab, "e1") == {"w1"}


def test_redundant_reflectors_keep_no_withdrawn_path_alive(ibgplab):
    lab = ibgplab("dual-connected-stub", "add-all")
    assert known(lab, "b1") == {"a1", "a2"}
    lab.event("peering_down stub1")
    lab.event("peering_down stub2")
    assert not any(lab.observation.next_hops.values())
