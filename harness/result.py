"""Results, and their JSON form."""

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
                    **_state(result, exits),
                    "events": [{"event": e.event, **_state(e, exits)} for e in result.events],
                }
                for result in self.results
            ],
        }


def _state(state: DesignResult | EventResult, exits: bool) -> dict[str, Any]:
    findings = state.findings
    kinds: dict[str, list[Any]] = {
        "oscillations": findings.oscillations,
        "loops": findings.loops,
        "blackholes": findings.blackholes,
        "deflections": findings.deflections,
        "suboptimal": findings.suboptimal,
    }
    counts = {kind: len(items) for kind, items in kinds.items()}
    counts["oscillating"] = counts.pop("oscillations")
    return {
        "converged": findings.converged,
        "settled_s": round(state.settled_s, 2),
        "prefixes": len(findings.exits),
        "counts": counts,
        "truncated": max(counts.values()) > SAMPLE,
        "oscillating": [oscillation.prefix for oscillation in findings.oscillations[:SAMPLE]],
        **{kind: [asdict(item) for item in items[:SAMPLE]] for kind, items in kinds.items()},
        "metrics": asdict(state.metrics) if state.metrics else None,
        **({"exits": findings.exits} if exits else {}),
    }
