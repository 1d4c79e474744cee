import json
import shutil
import subprocess

import pytest
from click.testing import CliRunner

import ibgplab
from harness.cli import commands
from harness.errors import InputError
from harness.generators.configs.network import generate_configs
from tests.support.machine import ROOT
from tests.support.networks import example, save

CASES = ROOT / "tests/cases/configs"

# The lines that a person needs: one client, session or cost; one line taken out or put back; for IPv6, two
# activations, one in a new block, the client flag and a route to the next hop.
LINES = {
    "forwarding-loop": 1,
    "med-oscillation": 1,
    "igp-oscillation": 1,
    CASES / "weight-loop": 1,
    CASES / "no-next-hop-self": 1,
    CASES / "loopback-not-in-igp": 1,
    CASES / "hello-mismatch": 1,
    CASES / "ipv6-not-activated": 6,
}


def run(*arguments, status=0):
    result = CliRunner().invoke(commands, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


def fixed(*arguments, status=0):
    return json.loads(run("fix", *arguments, "--json", "--time-limit", 1000, "--jobs", 1, status=status))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("source", LINES, ids=lambda each: getattr(each, "name", each))
def test_the_copy_is_cured_by_the_patch_alone(source, tmp_path):
    original, out = tmp_path / "in", tmp_path / "out"
    if isinstance(source, str):
        original.mkdir()
        given = shutil.copy(ROOT / f"topologies/{source}.yaml", original)
    else:
        given = shutil.copytree(source, original)
    before = contents(original)
    found = fixed(given, "--out", out)
    assert contents(original) == before
    assert found["cures"][0]["lines"] <= LINES[source]
    assert found["complete"]
    assert found["cures"][0]["order"]
    run("check", out / f"{source}.yaml" if isinstance(source, str) else out)
    subprocess.run(["git", "apply", out / "changes.patch"], cwd=original, check=True)
    (out / "changes.patch").unlink()
    assert contents(original) == contents(out)


def test_the_odd_timer_is_the_one_to_change():
    [edit] = fixed(CASES / "hello-mismatch")["cures"][0]["edits"]
    assert edit == {
        "file": "r3.conf",
        "line": 9,
        "removed": [" ip ospf hello-interval 2"],
        "added": [" ip ospf hello-interval 1"],
    }


def test_the_price_of_a_second_reflector():
    cure = fixed("forwarding-loop")["cures"][0]
    assert (cure["kinds"], cure["sessions"], cure["paths"]) == (["session"], 1, 1)
    assert [(move["router"], move["before"], move["after"]) for move in cure["moved"]] == [("r1", "rr1", "rr2")]


@pytest.mark.parametrize(
    ("case", "place"),
    [("no-advertise", "r1.conf:24"), ("ibgp-route-map", "r2.conf:31"), ("discard-static", "r2.conf:17")],
)
def test_what_may_be_meant_is_named_and_left(case, place, tmp_path):
    found = fixed(CASES / case, "--out", tmp_path / "out", status=1)
    assert found["cures"] == []
    assert place in found["by_hand"][0]["causes"][0]["places"]
    assert not (tmp_path / "out").exists()
    (tmp_path / "known.json").write_text(run("check", CASES / case, "--json", status=1))
    assert fixed(CASES / case, "--accept", tmp_path / "known.json")["by_hand"] == []


def test_a_cure_leads_no_route_around_a_filter(tmp_path):
    """A session with r1 would bring r3 both prefixes, and r2 keeps only one of them from it on purpose."""
    folder = shutil.copytree(CASES / "control", tmp_path / "in")
    with (folder / "west.conf").open("a") as file:
        file.write("ip route 198.19.0.0/24 blackhole\nrouter bgp 64501\n network 198.19.0.0/24\n")
    with (folder / "r2.conf").open("a") as file:
        file.write(" neighbor 10.255.0.3 prefix-list P out\nip prefix-list P seq 5 permit 198.18.0.0/24\n")
        file.write("ip route 198.18.0.0/24 10.0.23.2\n")
    found = fixed(folder, status=1)
    assert [each["prefixes"] for each in found["by_hand"]] == [["198.19.0.0/24"]]
    assert found["cures"][0]["changes"] == ["remove `ip route 198.18.0.0/24 10.0.23.2` from r2"]
    assert all(cure["sessions"] == 0 for cure in found["cures"])


def test_detours_are_ended_only_on_request(tmp_path):
    assert fixed("suboptimal-exit")["cures"] == []
    assert fixed("suboptimal-exit", "--detours", "--out", tmp_path)["cures"][0]["lines"] == 1
    assert json.loads(run("check", tmp_path / "suboptimal-exit.yaml", "--json"))["results"][0]["verdict"] == "ok"


def test_a_cure_for_any_routes_needs_none_today(tmp_path):
    topology = example("med-oscillation")
    topology["peerings"] = [peering | {"routes": []} for peering in topology["peerings"]]
    source = save(tmp_path, topology)
    run("check", source, "--any-routes", status=1)
    assert fixed(source, "--any-routes", "--out", tmp_path / "out")["cures"][0]["any_routes"]["witness"] is None
    run("check", tmp_path / "out" / source.name, "--any-routes")


def test_a_cure_for_failures_leaves_what_only_a_cable_would_cure(tmp_path):
    links = [["a", "b", 1], ["b", "c", 1], ["c", "a", 1], ["c", "leaf", 1]]
    peerings = [{"name": "x", "router": "a", "asn": 64501, "routes": ["198.18.0.0/24"]}]
    topology = {"asn": 65000, "routers": ["a", "b", "c", "leaf"], "links": links, "peerings": peerings}
    source = save(tmp_path, topology | {"reflectors": {"b": ["a", "c", "leaf"], "c": ["a"]}})
    assert fixed(source)["faults"] == []
    found = fixed(source, "--failures", "--out", tmp_path / "out")
    assert sorted(found["cuts"]) == ["link_down c leaf", "router_down c"]
    [result] = json.loads(run("check", tmp_path / "out" / source.name, "--failures", "--json", status=1))["results"]
    assert sorted(row["failure"] for row in result["failures"]) == sorted(found["cuts"])


def test_another_design_is_a_line_of_the_topology(tmp_path):
    found = ibgplab.fix("forwarding-loop")
    copy = found.write(tmp_path, [cure.kinds for cure in found.cures].index(["design"]))
    [result] = json.loads(run("check", copy, "--json"))["results"]
    assert (result["design"], result["verdict"]) == (found.cures[-1].design, "ok")


def test_without_time_it_says_so():
    assert "No cure was found in 0 sets of changes. More --time-limit" in run(
        "fix", "forwarding-loop", "--time-limit", 0, status=1
    )


def test_a_cure_beside_a_skipped_line_is_not_sure(tmp_path):
    folder = shutil.copytree(CASES / "no-next-hop-self", tmp_path / "in")
    with (folder / "r1.conf").open("a") as file:
        file.write(" neighbor 192.0.2.6 frobnicate\n neighbor 192.0.2.6 password hunter2\n")
    with (folder / "west.conf").open("a") as file:
        file.write(" neighbor 192.0.2.5 password hunter2\n")
    found = fixed(folder, status=3)
    assert found["cures"]
    assert "hunter2" not in json.dumps(found)
    fixed(folder, "--ignore-skipped")


def test_the_source_and_other_files_are_never_written_to(tmp_path):
    folder = shutil.copytree(CASES / "no-next-hop-self", tmp_path / "in")
    found = ibgplab.fix(folder)
    for out in (folder, folder / "inside", tmp_path):
        with pytest.raises(InputError, match="never written to"):
            found.write(out, force=True)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/r1.conf").symlink_to(folder / "r1.conf")
    with pytest.raises(InputError, match="no empty folder"):
        found.write(tmp_path / "out")
    found.write(tmp_path / "out", force=True)
    assert contents(folder) == contents(CASES / "no-next-hop-self")


def test_a_topology_that_points_at_configurations_is_copied_with_them(tmp_path):
    shutil.copytree(CASES / "no-next-hop-self", tmp_path / "in/configs")
    (tmp_path / "in/studies").mkdir()
    (tmp_path / "in/studies/net.yaml").write_text("configs: ../configs\n")
    copy = ibgplab.fix(tmp_path / "in/studies/net.yaml").write(tmp_path / "out")
    assert copy == tmp_path / "out/studies/net.yaml"
    run("check", copy)


@pytest.mark.parametrize(
    ("seed", "file", "right", "wrong"),
    [
        (393, "r4.conf", " neighbor INNER4 update-source lo\n", ""),  # a filter then seems to drop another prefix
        (507, "r1.conf", "10.0.2.1/30\n ip router isis 1", "10.0.2.1/30"),  # which the other IS-IS lines must follow
        (1190, "r1.conf", " neighbor 10.255.0.3 update-source 10.255.0.1\n", ""),  # r3 has a listen range
        (801, "r4.conf", "10.255.0.4/32\n ip ospf area 1", "10.255.0.4/32\n ip ospf area 9"),
        (1202, "r1.conf", "10.255.0.1/32\n ip ospf area 0", "10.255.0.1/32\n ip ospf area 9"),  # it oscillates
        (582, "r3.conf", "INNER4 timers connect 1", "INNER4 shutdown"),  # a floating route then discards
        (1584, "r2.conf", "  neighbor 2001:db8:ff::1 route-reflector-client\n", ""),  # a filter outside is no cause
        (1760, "r2.conf", "isis metric 10", "isis metric 60"),
        (
            1767,
            "r1.conf",
            " neighbor 10.255.0.3 next-hop-self\n",
            " neighbor 10.255.0.3 next-hop-self\n neighbor 10.255.0.3 weight 500\n",
        ),
    ],
)
def test_one_slip_in_a_sound_network_takes_one_line(tmp_path, seed, file, right, wrong):
    files = generate_configs(seed)
    assert right in files[file]
    for name, text in (files | {file: files[file].replace(right, wrong)}).items():
        (tmp_path / name).write_text(text)
    remedy = ibgplab.fix(tmp_path, time_limit=1000)
    assert (remedy.status, remedy.cures[0].lines, remedy.by_hand) == (0, 1, {})


def test_a_prefix_that_goes_with_the_fault_is_named(tmp_path):
    """r4's aggregate takes in AS 100 once r4 hears from r1, and so no longer gets into that AS."""
    files = generate_configs(43)
    files["r4.conf"] = "".join(line for line in files["r4.conf"].splitlines(True) if "neighbor 10.99.4.1 " not in line)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    cure = fixed(tmp_path, "--time-limit", 1000)["cures"][0]
    assert (cure["changes"], cure["prefixes_lost"]) == (["on r4, add r1 as a neighbour"], ["198.18.0.0/22"])


def test_a_session_that_would_carry_nothing_is_no_cure(tmp_path):
    """RFC 8212 keeps r4 from sending over a neighbour without a policy, so its prefixes would merely not be owed."""
    files = generate_configs(2574)
    files["r4.conf"] = "".join(line for line in files["r4.conf"].splitlines(True) if "neighbor 10.99.3.2 " not in line)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    cures = fixed(tmp_path, "--time-limit", 1000)["cures"]
    assert [cure["verdict"] for cure in cures] == ["ok"] * len(cures) != []
