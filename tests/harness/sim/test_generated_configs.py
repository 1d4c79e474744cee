"""Generated networks in which FRR 8.4.4 does what few would expect. The routes are from its kernel tables."""

import pytest

from harness.generators.configs.network import generate_configs
from harness.importers.load import load_network
from harness.studies.routes import observe_routes, route_tables
from harness.templating import write_files

ROUTES = {
    "max-metric drains a border's summaries": (88, "r3", "10.255.0.1/32", "ospf r2"),
    "ospf6d in two areas heeds a border in one": (109, "r3", "::/0", None),
    "ospf6d sends a default for one that it has learned": (117, "r3", "::/0", "ospf r1"),
    "ospf6d loses a forwarding address on its link": (123, "r3", "::/0", "ospf"),
    "ospf6d discards for a range without a backbone": (146, "r3", "2001:db8:1::/48", "ospf"),
    "an NSSA carries no type 5": (262, "r1", "2001:db8:ff::4/128", "ospf"),
    "isisd's own default hides another's": (128, "r1", "::/0", None),
    "isisd's own default hides the attached bit": (130, "r5", "0.0.0.0/0", "bgp r4"),
    "ripd keeps a subnet off its own link": (168, "r2", "10.0.1.0/24", None),
    "a link-local next hop does not save one's own": (200, "r4", "2001:db8:cb:2::/64", None),
    "nor one that a route map has set": (372, "r3", "2001:db8:1001::/48", None),
    "prefer-global undoes next-hop-self": (239, "r3", "2001:db8:1000::/48", None),
    "match metric sees a MED that is not sent": (254, "r6", "2001:db8:1002::/48", None),
    "match peer matches nothing on the way out": (377, "r1", "2001:db8:1002::/48", "bgp r3"),
    "a network of one address resolves by default": (124, "r5", "198.18.0.0/23", "bgp r1"),
    "no virtual link over an unnumbered link": (232, "r1", "10.255.0.4/32", None),
    "an ospf6d border takes no default from an NSSA": (298, "r1", "::/0", None),
    "nor from another border": (464, "r1", "::/0", None),
    "a LAN of one's own beats an equal way to it": (442, "r1", "2001:db8:ff::2/128", "ospf r2"),
    "of equal gateways, the lowest is redistributed": (602, "r2", "0.0.0.0/0", None),
    "a range that only a transit area would get is idle": (768, "r1", "10.0.0.0/16", None),
    "ripngd matches no prefix list": (599, "r1", "2001:db8:cb:2::/64", None),
}
TIES = {
    "a next hop is tracked as one on a link": (126, "r3", "198.18.0.0/21"),
    "a next hop is tracked as a neighbour": (93, "r3", "198.18.2.0/24"),
    "of two equal paths, one is of multihop eBGP": (215, "r4", "10.0.2.0/24"),
    "ospfd flushes its default": (169, "r3", "0.0.0.0/0"),
    "ospfd makes a default before it is in the NSSA": (200, "r2", "0.0.0.0/0"),
    "two summaries want one link state ID": (379, "r3", "10.0.1.0/24"),
    "a virtual link gets the wrong interface": (332, "r1", "10.1.0.0/16"),
    "a translator withdraws an LSA of its own": (448, "r3", "198.18.1.0/24"),
    "a neighbour's equal aggregate comes first": (97, "r3", "198.18.0.0/23"),
    "one of two equal paths is too long for the TTL": (216, "r3", "198.18.0.0/24"),
    "Add-Paths renews the route to a next hop": (398, "r2", "2001:db8:1002::/48"),
    "BGP is redistributed before a floating route": (204, "r5", "198.18.2.0/24"),
    "a floating route is redistributed last": (282, "r3", "0.0.0.0/0"),
    "mutual redistribution may cut a session": (231, "r4", "198.18.0.0/24"),
    "eBGP is up before the IGP": (255, "r2", "0.0.0.0/0"),
}


def simulated(folder, seed):
    write_files({name: text.encode() for name, text in generate_configs(seed).items()}, folder)
    network = load_network(folder)
    return network, observe_routes(network, "as-configured", "sim", None).routed


@pytest.mark.parametrize(("seed", "router", "prefix", "expected"), ROUTES.values(), ids=ROUTES)
def test_a_route_is_frrs(tmp_path, seed, router, prefix, expected):
    route = route_tables(*simulated(tmp_path, seed))[router].get(prefix)
    assert (route and " ".join([route["protocol"], *route["via"]])) == expected


@pytest.mark.parametrize(("seed", "router", "prefix"), TIES.values(), ids=TIES)
def test_a_route_that_depends_on_frrs_history_is_a_tie(tmp_path, seed, router, prefix):
    assert router in simulated(tmp_path, seed)[1].timing_ties[prefix]


@pytest.mark.parametrize(("seed", "prefix"), [(509, "203.0.113.64/26"), (562, "198.18.0.0/24")])
def test_rip_that_keeps_counting_to_infinity_is_undecided(tmp_path, seed, prefix):
    write_files({name: text.encode() for name, text in generate_configs(seed).items()}, tmp_path)
    assert prefix in observe_routes(load_network(tmp_path), "as-configured").undecided
