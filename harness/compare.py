"""Runs plans one after another, each through all its topology's events."""

from collections.abc import Callable, Iterable

from harness.checks import judge
from harness.designs import make_plans
from harness.errors import LabError
from harness.lab import Lab
from harness.metrics import measure
from harness.model.network import Network
from harness.plan import Plan
from harness.result import DesignResult, EventResult, Result


def compare(
    network: Network,
    designs: Iterable[str] = (),
    backend: str = "netns",
    timeout: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
    finished: Callable[[DesignResult], None] = lambda _: None,
    frr_image: str | None = None,
) -> Result:
    """Run a network under these designs, or under all."""
    results = []
    for plan in make_plans(network, designs):
        try:
            results.append(_run(plan, backend, timeout, progress, frr_image))
        except LabError as error:
            raise LabError(f"{plan.design}: {error}") from None
        finished(results[-1])
    return Result(network.name, backend, results)


def _run(
    plan: Plan, backend: str, timeout: float | None, progress: Callable[[str], None], frr_image: str | None
) -> DesignResult:
    stage = plan.design

    def report(text: str) -> None:
        progress(f"{stage}: {text}")

    with Lab.start(plan, backend, progress=report, frr_image=frr_image) as lab:
        seen = lab.observe(timeout, report)
        result = DesignResult.of(plan, lab.network, seen)
        for event in plan.network.events:
            stage = f"{plan.design}, {event}"
            lab.apply(event)
            earlier, seen = seen, lab.observe(timeout, report)
            findings = judge(lab.network, seen)
            metrics = measure(plan, seen, findings.stretch, earlier)
            result.events.append(EventResult(str(event), findings, seen.settled_s, metrics))
    return result
