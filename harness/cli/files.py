"""The commands that read or write files and start nothing."""

from pathlib import Path

import click

from harness import resources
from harness.cli.terminal import progress
from harness.errors import InputError


@click.command("import")
@click.argument("source")
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The topology file to write.")
@click.option("--mrt", type=click.Path(path_type=Path), help="A dump whose peers become the peerings.")
@click.option(
    "--peers",
    type=click.IntRange(1, 10_000),
    help="How many peerings.  [default: with --mrt, 8 or as many as have all prefixes; without, 4]",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def import_(source: str, out: Path, mrt: Path | None, peers: int | None, force: bool) -> None:
    """Make a topology file from SOURCE: a GraphML or GML file, or zoo:NAME."""
    from harness.importers.topology_file import import_topology
    from speaker.document import Document

    with progress(f"reading {mrt or source}") as report:
        text = import_topology(source, out.parent, mrt, peers, report.warn)
    try:
        if not force and out.is_file() and out.read_bytes() not in (b"", text.encode()):
            raise InputError(f"{out} exists. Choose another --out, or replace it with --force.")
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Choose another --out.") from None
    data = Document.parse(text, str(out)).data
    sizes = ", ".join(f"{len(data[key] or ())} {key}" for key in ("routers", "links", "peerings"))
    click.echo(f"Wrote {out}: {sizes}.")


@click.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the bundled topologies, or print the one called NAME."""
    if name:
        click.echo(resources.find_topology(name).read_text(), nl=False)
        return
    for example, path in resources.examples().items():
        comment = " ".join(line.removeprefix("# ") for line in path.read_text().splitlines() if line.startswith("# "))
        click.echo(example)
        click.echo(click.wrap_text(comment, initial_indent="    ", subsequent_indent="    "))
