"""`spc export`."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

import click

from spc.cli.reading import FILE_NAME
from spc.errors import InputError
from spc.phrases import counted


@click.command()
@click.argument("store", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=FILE_NAME,
    metavar="FILE",
    default="-",
    help="A .csv or .jsonl file. By default CSV is printed.",
)
@click.option("--loop", metavar="NAME", help="This loop alone.")
@click.option(
    "--table",
    type=click.Choice(["readings", "episodes", "actions", "skipped"]),
    default="readings",
    show_default=True,
    help="Readings come with their steps. Skipped ones were late or could not be read.",
)
def export(store: Path, output: str, loop: str | None, table: str) -> None:
    """Write a table of a store, even while it is in use."""
    import sqlite3

    from spc.cli.outputs import output_file
    from spc.files.output import whole_file
    from spc.store.export import export as write
    from spc.store.opening import for_reading

    path = output_file(output, [".csv", ".jsonl"], None, [store])
    with closing(for_reading(store)) as db, ExitStack() as stack:
        file = stack.enter_context(whole_file(path)) if path else sys.stdout
        try:
            count = write(db, table, loop, file, as_json=output.lower().endswith(".jsonl"))
        except sqlite3.DatabaseError as error:
            raise InputError(f"{store} is damaged ({error}); restore a backup") from None
    if path:
        click.echo(f"Wrote {counted(count, 'row')} to {path}", err=True)
