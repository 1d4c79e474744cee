"""Runs plans one after another, each through all its topology's events."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing

from harness.checks import judge
from harness.designs import make_plans
from harness.errors import InputError, LabError, suggest
from harness.metrics import measure
from harness.model.events import Event
from harness.model.network import Network
from harness.observation import Observation
from harness.plan import Plan
from harness.result import DesignResult, EventResult, Result
from harness.sim.simulate import EFFORT, Simulation

BACKENDS = ("netns", "containerlab", "sim")


def compare(
    network: Network,
    designs: Iterable[str] = (),
    backend: str = "netns",
    timeout: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
    finished: Callable[[DesignResult], None] = lambda _: None,
    frr_image: str | None = None,
    seed: int = 0,
) -> Result:
    """Run a network under these designs, or under all. `seed` is the simulator's."""
    if backend not in BACKENDS:
        raise InputError(f"there is no backend {backend!r}. {suggest(backend, BACKENDS)}")
    if frr_image and backend == "sim":
        raise InputError("the sim backend runs no images. Add --backend containerlab, or drop --frr-image.")
    results = []
    for plan in make_plans(network, designs):

        def report(text: str, design: str = plan.design) -> None:
            progress(f"{design}: {text}")

        if backend == "sim":
            results.append(simulate(plan, network.events, seed, report))
        else:
            with closing(_observe_lab(plan, backend, timeout, report, frr_image)) as observations:
                results.append(_result(plan, network.events, observations))
        finished(results[-1])
    return Result(network.name, backend, results)


def simulate(
    plan: Plan,
    events: Sequence[Event],
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
    effort: int = EFFORT,
) -> DesignResult:
    return _result(plan, events, iter(Simulation(plan, events, seed).observe(progress, effort)))


def _observe_lab(
    plan: Plan, backend: str, timeout: float | None, progress: Callable[[str], None], frr_image: str | None
) -> Generator[Observation, None, None]:
    from harness.lab import Lab  # needs Linux, and is slow to import

    stage = plan.design
    try:
        with Lab.start(plan, backend, progress=progress, frr_image=frr_image) as lab:
            yield lab.observe(timeout, progress)
            for event in plan.network.events:
                stage = f"{plan.design}, {event}"
                lab.apply(event)
                yield lab.observe(timeout, progress)
    except LabError as error:
        raise LabError(f"{stage}: {error}") from None


def _result(plan: Plan, events: Sequence[Event], observations: Iterator[Observation]) -> DesignResult:
    network, seen = plan.network, next(observations)
    result = DesignResult.of(plan, network, seen)
    for event in events:
        network, earlier, seen = network.after(event), seen, next(observations)
        findings = judge(network, seen)
        result.events.append(
            EventResult(str(event), findings, seen.settled_s, measure(plan, seen, findings.stretch, earlier))
        )
    return result
