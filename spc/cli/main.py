"""The entry point: its commands, its version, and how failures end."""

import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

import spc
from spc.errors import InputError, brief, did_you_mean

# Each is in the file of its name, which is loaded only when it is called.
COMMANDS = {
    "demo": "Copy the examples and run them.",
    "fit": "Fit a model to a file of readings, and say whether to trust it.",
    "design": "Check a config, and say what its monitors and controller will do.",
    "run": "Run a loop over a file or a pipe.",
    "forecast": "Forecast the next readings, with intervals.",
    "chart": "Draw an x-bar or individuals chart, and work out Cp and Cpk.",
    "simulate": "Compare policies on a simulated or recorded process.",
    "serve": "Run loops live, with a dashboard.",
    "export": "Write a table of a store.",
    "backup": "Copy a store and check the copy.",
    "schema": "Print the JSON Schema of configs and studies, for editors.",
}


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"spc.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            ctx.fail(f"there is no command {brief(args[0])}; {did_you_mean(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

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


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(f"{spc.__version__} ({mode()})", message="spc %(version)s")
def main() -> None:
    """Monitor and adjust a process whose readings are autocorrelated. Start with `spc demo`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show is no failure.
        sys.stdout.reconfigure(errors="backslashreplace")
