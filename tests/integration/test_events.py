from tests.support.machine import cli_json
from tests.support.networks import PREFIX, example, save


def test_a_files_events_play_in_order_and_each_is_judged(tmp_path):
    steps = [
        ({"peering_down": "west"}, "EEEE"),
        ({"peering_up": "west"}, "WWEE"),
        ({"link_cost": ["rr1", "r2", 9]}, "WEEE"),
        ({"announce": {"peering": "west", "prefix": PREFIX, "local_pref": 200}}, "WWWW"),
        ({"announce": {"peering": "west", "prefix": PREFIX, "local_pref": 50}}, "EEEE"),
        ({"announce": {"peering": "west", "prefix": PREFIX}}, "WEEE"),
        ({"speaker_down": "arr1a"}, "WEEE"),
        ({"withdraw": {"peering": "east", "prefix": PREFIX}}, "WWWW"),
        ({"link_down": ["r1", "r2"]}, "WW--"),
        ({"link_up": ["r1", "r2"]}, "WWWW"),
        ({"router_down": "r2"}, "W--"),
    ]
    topology = example("forwarding-loop", events=[event for event, _ in steps], timers={"hold_time_s": 6})
    (result,) = cli_json(
        "check", save(tmp_path, topology), "--design", "full-mesh", "--backend", "netns", "--exits", status=1
    )["results"]
    letters = {"rr1": "W", "rr2": "E", None: "-"}
    seen = ["".join(letters[border] for border in event["exits"][PREFIX].values()) for event in result["events"]]
    assert seen == [exits for _, exits in steps]
    assert result["events"][0]["event"] == "peering_down west"
    assert [index for index, event in enumerate(result["events"]) if event["blackholes"]] == [8, 10]
    assert result["events"][8]["blackholes"] == [{"prefix": PREFIX, "routers": ["r1", "rr2"]}]


def test_areas_asymmetric_costs_and_parallel_links(ibgplab, tmp_path):
    topology = example("forwarding-loop", routers={"rr1": {"area": 1}, "r2": {}, "r1": {}, "rr2": {"area": 2}})
    topology["links"] = [
        {"ends": ["rr1", "r2"], "cost": 1, "reverse_cost": 7},
        ["r2", "r1", 1],
        ["r2", "r1", 1],
        ["r1", "rr2", 1],
    ]
    lab = ibgplab(save(tmp_path, topology), "abrr")
    lab.assert_optimal()
    assert (lab.observation.igp_costs["rr1"]["rr2"], lab.observation.igp_costs["rr2"]["rr1"]) == (3, 9)
    lab.assert_exit("r2", PREFIX, "rr2")
