"""`spc demo`."""

import shlex
from importlib.resources import files
from pathlib import Path

import click
from click.core import ParameterSource

from spc.cli.serve import start_log
from spc.errors import InputError
from spc.extras import SERVE, require

EXAMPLES = {
    "water_flow": "Real data: hourly flow in a water pipeline, with three drops and a peak.",
    "film_left_alone": "Simulated data: a film's thickness, which wanders from its target if left alone.",
    "film_over_adjusted": "The same film, with every deviation undone in full.",
    "film_mmse": "The same film under MMSE. In the long run no feedback beats the model's sigma, 11.16.",
}


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default="spc-demo")
@click.option("--live", is_flag=True, help="Instead, show the dashboard on a simulated plant.")
@click.option("--port", type=click.IntRange(0, 65535), help="With --live. By default a free one.")
@click.pass_context
def demo(context: click.Context, folder: Path, live: bool, port: int | None) -> None:
    """Copy the examples into DIR (by default spc-demo) and run them."""
    if port is not None and not live:
        raise InputError("--port needs --live")
    if live and context.get_parameter_source("folder") is not ParameterSource.DEFAULT:
        raise InputError("--live keeps no files, so it takes no DIR")
    if live:
        _serve_plant(port or 0)
    else:
        _run_examples(folder)


def _serve_plant(port: int) -> None:
    require("serve", "spc demo --live", *SERVE)
    from tempfile import TemporaryDirectory

    from spc.service import demo_plant, server

    click.secho("A simulated plant: none of its data are real, and nothing is kept.", bold=True)
    click.echo("Open the address below in a browser. Ctrl-C ends the demo.")
    start_log()
    with TemporaryDirectory(prefix="spc-demo-") as name:
        folder = Path(name)
        server.serve(demo_plant.configs_in(folder), folder / "demo.db", "127.0.0.1", port, [demo_plant.tasks])


def _run_examples(folder: Path) -> None:
    from spc.cli.job import Job

    _copy_examples("spc.configs", folder)
    _copy_examples("spc.simulations", folder / "simulations")
    for name, story in EXAMPLES.items():
        config, report = folder / f"{name}.yaml", folder / f"{name}.html"
        job = Job(config, None, report=report, replay=True)
        command = ["spc", "run", str(config), *["--replay"] * job.replaying, "--report", str(report)]
        click.secho(story, bold=True)
        click.echo(f"$ {shlex.join(command)}\n")
        job.run()
        click.echo("\n")
    click.echo(f"Open the .html files in {folder} for the charts. Copy a .yaml file to start your own loop.")
    click.echo("There is one for each scheme of adjustment: try spc design on it, and spc run with --replay.")
    click.echo(f"To compare schemes, try spc simulate on the studies in {folder / 'simulations'}.")


def _copy_examples(package: str, folder: Path) -> None:
    from spc.files.output import make_folder, whole_file

    make_folder(folder)
    for example in files(package).iterdir():
        if not example.name.endswith((".yaml", ".csv", ".txt")):
            continue
        copy, content = folder / example.name, example.read_bytes()
        if not copy.exists():
            with whole_file(copy) as file:
                file.write(content.decode())
        elif copy.read_bytes() != content:
            click.echo(f"Warning: {copy} differs from the example, and is used as it is", err=True)
