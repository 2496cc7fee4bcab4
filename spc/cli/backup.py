"""`spc backup`."""

from pathlib import Path

import click


@click.command()
@click.argument("store", type=click.Path(path_type=Path))
@click.argument("copy", type=click.Path(path_type=Path))
def backup(store: Path, copy: Path) -> None:
    """Copy a store and check the copy, even while it is in use."""
    from spc.store.backup import back_up

    back_up(store, copy)
    click.echo(f"Copied {store} to {copy}", err=True)
