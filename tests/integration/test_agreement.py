"""A sample of `make agreement`, and of benchmarks/configs_agreement.py."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.designs import DESIGNS
from harness.generators.configs.network import generate_configs
from harness.generators.tangle import generate_tangle
from harness.studies.agreement import agreement
from harness.studies.route_agreement import route_agreement, run_on_frr
from harness.templating import write_files
from tests.support.machine import cli, cli_json
from tests.support.networks import network, save


@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))
def test_the_simulator_agrees_with_frr(seed, design):
    outcome = agreement(network(generate_tangle(seed)), design)
    assert outcome.differences == []
    assert outcome.compared >= 17
    assert outcome.faulty or design != "rr"


def generated(folder, seed):
    write_files({name: text.encode() for name, text in generate_configs(seed).items()}, folder / str(seed))
    return folder / str(seed)


def test_random_configurations_have_frrs_routes(tmp_path):
    folders = [generated(tmp_path, seed) for seed in (26, 28, 121, 147, 179, 196)]
    with ThreadPoolExecutor(len(folders)) as pool:
        seen = list(pool.map(run_on_frr, folders))
    for folder, real in zip(folders, seen, strict=True):
        outcome = route_agreement(folder, real)
        assert (folder.name, outcome.differences) == (folder.name, [])
        assert outcome.compared >= 30


def test_a_path_that_grows_for_ever_is_an_oscillation(tmp_path):
    """No next hop changes meanwhile."""
    assert "198.18.3.0/25" in run_on_frr(generated(tmp_path, 470))["oscillating"]


def test_a_finding_that_is_cut_down_shows_on_real_routers(tmp_path):
    large = save(tmp_path, generate_tangle(2, routers=25) | {"events": []})
    cli("reduce", large, "--design", "rr", "--out", tmp_path / "small.yaml")
    simulated, real = (
        cli_json("compare", tmp_path / "small.yaml", "--design", "rr", "--backend", backend, "--exits")["results"][0]
        for backend in ("sim", "netns")
    )
    assert real["loops"] or real["oscillating"]
    assert (real["loops"], real["oscillating"]) == (simulated["loops"], simulated["oscillating"])
    assert all(len(routers) <= 8 for routers in real["exits"].values())
