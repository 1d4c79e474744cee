"""The `ibgplab-speaker` command."""

import json
import logging
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from speaker import __version__
from speaker.client import ask
from speaker.errors import InputError

# Each command imports what it alone needs: a lab starts dozens of speakers, and `mrt` needs no event loop.


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def commands() -> None:
    """A BGP route reflector, address-based route reflector and route feeder."""


@commands.command()
@click.argument("config", type=click.Path(path_type=Path))
@click.option("--wait-for-address", is_flag=True, help="Start even if the listening address does not exist yet.")
def run(config: Path, wait_for_address: bool) -> None:
    """Run the speaker that CONFIG describes, until SIGTERM or Ctrl-C."""
    # As a container's first process, the speaker gets no signal that it has no handler for.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from speaker import daemon
    from speaker.config import load_config

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    settings = load_config(config)
    try:
        daemon.run(settings, wait_for_address)
    except InputError as error:
        raise InputError(f"{config}: {error}") from None


@commands.command()
@click.argument("file", type=click.Path(path_type=Path))
def mrt(file: Path) -> None:
    """Print the routes in an MRT file, one a line, with the fields of `bgpdump -m`."""
    from speaker.mrt.reader import read_entries
    from speaker.mrt.text import lines

    for entry in read_entries(file, lambda text: click.echo(f"warning: {text}", err=True), verbatim=True):
        sys.stdout.writelines(lines(entry))


@commands.group()
def show() -> None:
    """Ask a running speaker, through its control socket."""


def _show_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--json", "as_json", is_flag=True, help="Print JSON.")(command)
    return click.option(
        "--socket",
        type=click.Path(path_type=Path),
        default="speaker.sock",
        envvar="IBGPLAB_SPEAKER_SOCKET",
        show_default=True,
        help="The speaker's control_socket.",
    )(command)


@show.command()
@_show_options
def neighbours(socket: Path, as_json: bool) -> None:
    """List the sessions."""
    columns = ["address", "asn", "state", "families", "paths", "backlog", "last_error"]
    _show(socket, "neighbours", None if as_json else columns)


@show.command()
@click.argument("prefix", required=False)
@_show_options
def routes(prefix: str | None, socket: Path, as_json: bool) -> None:
    """List the paths to PREFIX, or to all prefixes."""
    columns = ["prefix", "selected", "from", "next_hop", "local_pref", "med", "origin", "as_path"]
    _show(socket, "routes", None if as_json else columns, prefix=prefix)


def _show(socket: Path, command: str, columns: list[str] | None, **arguments: object) -> None:
    try:
        reply = ask(socket, command, 120, **arguments)
    except OSError as error:
        raise InputError(
            f"{socket}: no speaker answers ({error.strerror or error}). "
            "Set control_socket in its configuration, and pass that path to --socket."
        ) from None
    if columns is None:
        click.echo(json.dumps(reply, indent=2))
        return
    rows = [columns] + [[_cell(entry.get(column)) for column in columns] for entry in reply[command]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(value) if isinstance(value, list) else "-" if value in (None, "") else str(value)


def main() -> None:
    try:
        commands(prog_name="ibgplab-speaker")
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
