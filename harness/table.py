"""Results for people: one table, then a few findings in words."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.checks import Findings
from harness.result import DesignResult, Result

_EXAMPLES = 3


def verdict(findings: Findings) -> Text:
    faults = {"OSCILLATES": findings.oscillations, "LOOPS": findings.loops, "DROPS": findings.blackholes}
    if findings.broken:
        return Text("\n".join(word for word, found in faults.items() if found), "bold red")
    if findings.deflections or findings.suboptimal:
        return Text("detours", "yellow")
    return Text("ok" if findings.exits else "no routes", "green")


def print_result(console: Console, result: Result, exits: bool = False) -> None:
    first = result.results[0].findings.exits
    routers = len(next(iter(first.values()), ()))
    size = f"{routers:,} routers, {len(first):,} prefix{'es' * (len(first) != 1)}, " if first else ""
    console.print(Text.assemble((result.topology, "bold"), f" ({size}{result.backend})"))
    console.print(_summary(result))
    for design in result.results:
        for label, findings in _states(design):
            if lines := list(_examples(findings)):
                console.print(Text(label, "bold"))
                for line in lines:
                    console.print(Text(f"  {line}"), soft_wrap=True)
    for line in _against_full_mesh(result):
        console.print(Text(line), soft_wrap=True)
    if exits:
        for design in result.results:
            for label, findings in _states(design):
                console.print(Text(f"\nExits under {label}", "bold"))
                for prefix, chosen in findings.exits.items():
                    console.out(f"  {prefix}  " + "  ".join(f"{r}->{e or 'none'}" for r, e in chosen.items()))


def _summary(result: Result) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, padding=(0, 0, 0, 1))
    table.add_column("design", overflow="fold")
    table.add_column("verdict", no_wrap=True)
    for heading in ("sessions", "loops", "black\nholes", "oscil-\nlating", "deflec-\nted", "sub-\noptimal", "time"):
        table.add_column(heading, justify="right", no_wrap=True)
    for design in result.results:
        rows = [(design.design, f"{design.sessions:,}", design.findings, design.settled_s)]
        rows += [(f" {event.event}", "", event.findings, event.settled_s) for event in design.events]
        for label, sessions, found, seconds in rows:
            kinds = found.loops, found.blackholes, found.oscillations, found.deflections, found.suboptimal
            counts = [f"{len(kind):,}" if kind else Text("-", "dim") for kind in kinds]
            table.add_row(Text(label), verdict(found), sessions, *counts, f"{seconds:.1f} s")
    return table


def _states(design: DesignResult) -> Iterator[tuple[str, Findings]]:
    yield design.design, design.findings
    for event in design.events:
        yield f"{design.design}, after {event.event}", event.findings


def _examples(findings: Findings) -> Iterator[str]:
    kinds: dict[str, Sequence[object]] = {
        "oscillating prefixes": findings.oscillations,
        "loops": findings.loops,
        "black holes": findings.blackholes,
        "deflections": findings.deflections,
        "suboptimal exits": findings.suboptimal,
    }
    for name, items in kinds.items():
        yield from map(str, items[:_EXAMPLES])
        if len(items) > _EXAMPLES:
            yield f"... {len(items):,} {name} in all"


def _against_full_mesh(result: Result) -> Iterator[str]:
    mesh = next((design for design in result.results if design.design == "full-mesh"), None)
    if mesh is None or not mesh.findings.exits:
        return

    def exits(design: DesignResult) -> list[object]:
        return [findings.exits if findings.converged else object() for _, findings in _states(design)]

    if alike := [design.design for design in result.results if design is not mesh and exits(design) == exits(mesh)]:
        yield f"Every exit is the same as in full-mesh under: {', '.join(alike)}"
