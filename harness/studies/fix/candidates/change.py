"""A change that a person would name in one breath."""

from dataclasses import dataclass, field

from harness.patches.steps import Step


@dataclass(frozen=True)
class Change:
    kind: str = field(compare=False)
    text: str = field(compare=False)
    steps: tuple[Step, ...]
    guess: bool = field(default=False, compare=False)  # it routes around a fault, and mends no line that is to blame
    restores: bool = field(
        default=False, compare=False
    )  # it brings up a session or an adjacency that was meant to be up


def change(kind: str, text: str, *steps: Step, guess: bool = False) -> Change:
    return Change(kind, text, steps, guess)
