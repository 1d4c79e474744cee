"""Results, and their JSON form."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from harness.checks import Findings, judge
from harness.metrics import Metrics, measure
from harness.model.network import Network
from harness.observation import Observation
from harness.plan import Plan

FORMAT = 1
SAMPLE = 100
"""How many findings of a kind the JSON lists. `counts` has the whole numbers."""


@dataclass(frozen=True)
class EventResult:
    event: str
    findings: Findings
    settled_s: float
    metrics: Metrics | None = None


@dataclass(frozen=True)
class DesignResult:
    design: str
    sessions: int  # iBGP
    findings: Findings  # before the first event
    settled_s: float
    metrics: Metrics | None = None
    events: list[EventResult] = field(default_factory=list)

    @classmethod
    def of(cls, plan: Plan, network: Network, seen: Observation) -> "DesignResult":
        findings = judge(network, seen)
        return cls(plan.design, len(plan.sessions), findings, seen.settled_s, measure(plan, seen, findings.stretch))

    @property
    def undecided(self) -> bool:
        return bool(self.findings.undecided or any(event.findings.undecided for event in self.events))

    @property
    def broken(self) -> bool:
        return self.findings.broken or any(event.findings.broken for event in self.events)


@dataclass(frozen=True)
class Result:
    topology: str
    backend: str
    results: list[DesignResult]

    def to_json(self, exits: bool = False) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "topology": self.topology,
            "backend": self.backend,
            "results": [
                {
                    "design": result.design,
                    "sessions": result.sessions,
                    **state_json(result, exits),
                    "events": [{"event": e.event, **state_json(e, exits)} for e in result.events],
                }
                for result in self.results
            ],
        }


def state_json(state: DesignResult | EventResult, exits: bool = False, sample: int = SAMPLE) -> dict[str, Any]:
    findings = state.findings
    kinds: dict[str, Sequence[Any]] = {
        "oscillations": findings.oscillations,
        "loops": findings.loops,
        "blackholes": findings.blackholes,
        "deflections": findings.deflections,
        "suboptimal": findings.suboptimal,
        "multistable": findings.multistable,
        "undecided": findings.undecided,
    }
    counts = {kind: len(items) for kind, items in kinds.items()}
    counts["oscillating"] = counts.pop("oscillations")
    return {
        "converged": findings.converged,
        "settled_s": round(state.settled_s, 3),
        "prefixes": len(findings.exits),
        "counts": counts,
        "truncated": max(counts.values()) > sample,
        "oscillating": [oscillation.prefix for oscillation in findings.oscillations[:sample]],
        **{kind: [asdict(item) for item in items[:sample]] for kind, items in kinds.items()},
        "metrics": asdict(state.metrics) if state.metrics else None,
        **({"exits": findings.exits} if exits else {}),
    }
