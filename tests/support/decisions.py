"""The decision process as the papers' tables state it, on routes that are plain dicts."""

from ipaddress import ip_address

from hypothesis import strategies as st

ROUTES = st.fixed_dictionaries(
    {
        "local_pref": st.sampled_from([100, 100, 100, 110, 90]),
        "as_path": st.sampled_from([(1,), (2,), (1,), (2,), (1, 9)]),
        "med": st.integers(0, 1),
    }
)


def as_level_best(routes):
    routes = [r for r in routes if r["local_pref"] == max(other["local_pref"] for other in routes)]
    routes = [r for r in routes if len(r["as_path"]) == min(len(other["as_path"]) for other in routes)]
    return [r for r in routes if not any(o["as_path"][0] == r["as_path"][0] and o["med"] < r["med"] for o in routes)]


def best(routes, costs):
    return min(
        as_level_best(routes),
        key=lambda r: (costs[r["next_hop"]], ip_address(r["from"]), r["as_path"][0], r.get("path_id", 0)),
    )
