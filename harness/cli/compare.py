"""`ibgplab compare` and `ibgplab check`. Commands import their machinery late, so that `--help` is quick."""

import sys
from typing import TYPE_CHECKING

import click

from harness.cli.terminal import (
    backend_option,
    exits_option,
    frr_image_option,
    json_option,
    progress,
    show_result,
    timeout_option,
)

if TYPE_CHECKING:
    from harness.result import DesignResult, Result


@click.command()
@click.argument("topology")
@click.option("--design", "designs", multiple=True, help="A design to run; may be repeated.  [default: all]")
@backend_option
@frr_image_option
@json_option
@exits_option
@click.option("--metrics", is_flag=True, help="Add a table of RIB sizes, updates, diversity and stretch.")
@timeout_option
def compare(
    topology: str,
    designs: tuple[str, ...],
    backend: str,
    frr_image: str | None,
    as_json: bool,
    exits: bool,
    metrics: bool,
    timeout: float,
) -> None:
    """Run TOPOLOGY under each design, and show what went wrong in which.

    TOPOLOGY is a file, or a name from `ibgplab examples`.
    """
    show_result(_run(topology, designs, backend, frr_image, timeout), as_json, exits, metrics)


@click.command()
@click.argument("topology")
@click.option("--design", required=True, help="The design to judge.")
@backend_option
@frr_image_option
@json_option
@exits_option
@timeout_option
def check(
    topology: str, design: str, backend: str, frr_image: str | None, as_json: bool, exits: bool, timeout: float
) -> None:
    """Run TOPOLOGY under one design, and exit with 1 on a loop, black hole or oscillation."""
    result = _run(topology, (design,), backend, frr_image, timeout)
    show_result(result, as_json, exits)
    sys.exit(1 if result.results[0].broken else 0)


def _run(
    topology: str, designs: tuple[str, ...], backend: str, frr_image: str | None, timeout: float | None
) -> "Result":
    from harness.compare import compare
    from harness.model.load import load_network

    with progress(f"reading {topology}") as report:

        def finished(result: "DesignResult") -> None:
            outcome = "settled" if result.findings.converged else "still oscillating"
            report.say(f"{result.design}: {outcome} after {result.settled_s:.1f} s")

        network = load_network(topology, report.warn)
        if not network.prefixes:
            report.warn(f"{topology} has no routes to judge. Add peerings or originate.")
        return compare(network, designs, backend, timeout, report, finished, frr_image)
