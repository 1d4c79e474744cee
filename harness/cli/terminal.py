"""What the commands share: options, progress on standard error, and results on standard output."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.status import Status

    from harness.result import Result

_LOG_EVERY_S = 10

backend_option = click.option("--backend", default="netns", show_default=True, help="netns or containerlab.")
frr_image_option = click.option("--frr-image", metavar="IMAGE", help="For containerlab: an FRR image in place of ours.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
exits_option = click.option("--exits", is_flag=True, help="Add every router's exit for every prefix.")
timeout_option = click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="Give up on a lab that has not settled by then.  [default: grows with the lab]",
)


class Progress:
    """A spinner on a terminal. Elsewhere, a line now and then."""

    def __init__(self, status: "Status | None" = None) -> None:
        self._status = status
        self._started = self._logged = time.monotonic()

    def __call__(self, text: str) -> None:
        now = time.monotonic()
        line = f"[{now - self._started:.0f} s] {text}"
        if self._status:
            from rich.text import Text

            self._status.update(Text(line))
        elif now - self._logged >= _LOG_EVERY_S:
            self._logged = now
            click.echo(line, err=True)

    def say(self, text: str) -> None:
        if self._status:
            self._status.console.out(text, highlight=False)
        else:
            click.echo(text, err=True)

    def warn(self, text: str) -> None:
        self.say(f"warning: {text}")


@contextmanager
def progress(text: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    if not console.is_terminal:
        yield Progress()
        return
    with console.status(Text(text)) as status:
        yield Progress(status)


def show_result(result: "Result", as_json: bool, exits: bool, metrics: bool = False) -> None:
    if as_json:
        click.echo(json.dumps(result.to_json(exits), indent=1))
        return
    from rich.console import Console

    from harness.table import print_result

    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200  # a file or a pipe has no reason to fold
    print_result(console, result, exits, metrics)
