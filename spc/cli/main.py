"""The entry point: its commands, its version, and how failures end."""

import io
import os
import sys
from importlib.util import find_spec
from typing import Any

import click

import spc
from spc.cli.backup import backup
from spc.cli.chart import chart
from spc.cli.demo import demo
from spc.cli.design import design
from spc.cli.export import export
from spc.cli.fit import fit
from spc.cli.forecast import forecast
from spc.cli.run import run
from spc.cli.schema import schema
from spc.cli.serve import serve
from spc.cli.simulate import simulate
from spc.errors import InputError


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from None
        except BrokenPipeError:
            # Whoever read our output has gone, as `head` does. Python would complain again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(1)
        except OSError as error:
            raise click.ClickException(str(error)) from None


def mode() -> str:
    kernel = find_spec("spc.core.kernel")
    return "interpreted" if kernel and str(kernel.origin).endswith(".py") else "compiled"


@click.group(
    cls=Commands,
    commands=[demo, fit, design, run, forecast, chart, simulate, serve, export, backup, schema],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(f"{spc.__version__} ({mode()})", message="spc %(version)s")
def main() -> None:
    """Monitor and adjust a process whose readings are autocorrelated. Start with `spc demo`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a name that the terminal cannot show is no failure
