"""`ibgplab-speaker mrt` against bgpdump, on public dumps."""

import subprocess

import pytest

from tests.support import machine

FILES = [
    "bird-mrtdump_bgp.mrt",
    "bird-mrtdump_rib.mrt",
    "bview.ipv4_unicast_add_path.gz",
    "openbgpd_bgp.mrt",
    "quagga_rib.mrt",
    "ris.bview.20020722.2337.gz",
    "ris.updates.20020722.2238.gz",
    "ris.updates.20160811.1600.gz",
    "routeviews.gobgpdump-arch0.mrt",
    "routeviews.rib.20140523.0600_firstMB.bz2",
    "routeviews.rib.20140523.0600_whole-records.bz2",
    "routeviews.rib6.20151101.0600_whole-records.bz2",
    "updates.et-header.2015.gz",
    "updates.nlri_mask_trailing_bits.gz",
]


def bgpdump(path):
    return subprocess.run([machine.program("bgpdump"), "-m", path], capture_output=True, text=True).stdout.splitlines()


@pytest.mark.parametrize("name", FILES)
def test_every_line_equals_bgpdumps(name):
    path = machine.data(f"mrt/{name}")
    done = machine.run(machine.SPEAKER, "mrt", path)
    expected = bgpdump(path)
    assert expected
    for ours, theirs in zip(done.stdout.splitlines(), expected, strict=True):
        assert ours == theirs
    assert ("truncated" in done.stderr) == ("firstMB" in name)


def test_path_ids_inside_plain_records():
    """bgpdump misreads this file. It reads the same session as a newer BIRD recorded it, in RFC 8050 records."""

    def routes(lines):
        return {tuple(line.split("|")[2:]) for line in lines if "|A|" in line}

    ours = routes(machine.run(machine.SPEAKER, "mrt", machine.data("mrt/bird_bgp.mrt")).stdout.splitlines())
    expected = routes(bgpdump(machine.data("mrt/bird-mrtdump_bgp.mrt")))
    assert len(expected) == 6
    assert {route for route in ours if route[3].startswith("172.17.")} == expected
    assert {route[3] for route in ours - expected} <= {"192.168.16.0/24"}
