"""The answers are FRR 8.4.4's."""

from harness.lab.probes.configured.stale import has_stale_routes

TRACKED = """2001:db8:99:8::7
 resolved via isis
 fe80::e809:7cff:fe93:9c74, via eth2
 Client list: bgp(fd 30)
10.255.0.5
 resolved via isis
 via 10.0.2.1, eth1
 Client list: bgp(fd 30)
10.255.0.6
 unresolved
 Client list: bgp(fd 30)
"""
RECURSIVE = """B>  2001:db8:1001::/48 [200/0] via 2001:db8:99:8::7 (recursive), weight 1, 00:00:06
  *                              via {}, eth2, weight 1, 00:00:06
"""
INACTIVE = "B   {} [200/10] via {} inactive, weight 1, 00:00:03\n"


def test_a_route_must_go_the_way_of_its_next_hop():
    assert not has_stale_routes(RECURSIVE.format("fe80::e809:7cff:fe93:9c74"), TRACKED)
    assert has_stale_routes(RECURSIVE.format("fe80::541c:32ff:fe05:3c"), TRACKED)


def test_a_route_may_be_inactive_only_if_its_next_hop_is_out_of_reach_or_within_it():
    assert has_stale_routes(INACTIVE.format("198.18.2.0/24", "10.255.0.5"), TRACKED)
    assert not has_stale_routes(INACTIVE.format("198.18.2.0/24", "10.255.0.6"), TRACKED)
    assert not has_stale_routes(INACTIVE.format("10.255.0.5/32", "10.255.0.5"), TRACKED)
