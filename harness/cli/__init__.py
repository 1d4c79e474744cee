"""The `ibgplab` command."""

import signal
import sys
from typing import NoReturn

import click

from harness.cli.compare import check, compare
from harness.cli.doctor import doctor
from harness.cli.experiment import experiment
from harness.cli.files import examples, images, import_, render
from harness.cli.setup import completion, init, schema
from harness.cli.simulate import explain, generate, reduce_, sweep
from harness.cli.steer import lab
from harness.errors import InputError, LabError, RequirementError
from speaker import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def commands() -> None:
    """Will an iBGP design loop, oscillate or take bad exits? Run it on real routers and see.

    \b
    Start with:  ibgplab compare forwarding-loop
    """


for _command in (
    compare,
    check,
    explain,
    reduce_,
    sweep,
    generate,
    experiment,
    lab,
    render,
    images,
    import_,
    examples,
    doctor,
    init,
    schema,
    completion,
):
    commands.add_command(_command)


def main() -> None:
    # Unwind, so that labs end in order, and exit as a shell expects after that signal.
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        commands(prog_name="ibgplab")
    except (InputError, RequirementError) as error:
        _fail(error, 2)
    except LabError as error:
        _fail(error, 3)


def _fail(error: Exception, status: int) -> NoReturn:
    click.echo(f"error: {error}", err=True)
    sys.exit(status)
