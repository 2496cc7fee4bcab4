"""`spc serve`."""

import logging
from pathlib import Path

import click

from spc.cli.reading import FILE_NAME
from spc.extras import SERVE, require

PORT = 8000


@click.command()
@click.argument("configs", type=FILE_NAME, metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="FILE",
    default="spc.db",
    show_default=True,
    help="The store: readings, episodes and what each loop has learnt.",
)
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other needs a token in SPC_TOKEN.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=PORT, show_default=True, help="0 picks a free one."
)
def serve(configs: tuple[str, ...], state: Path, host: str, port: int) -> None:
    """Run loops live, with a dashboard.

    Each CONFIG is a loop's YAML file, or a folder of them. Readings come over HTTP, MQTT or OPC UA.
    """
    require("serve", "spc serve", *SERVE)
    from spc.files.configs import read_configs
    from spc.service import server

    start_log()
    server.serve(read_configs(configs), state, host, port)


def start_log() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("spc").setLevel(logging.INFO)
