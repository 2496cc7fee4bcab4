"""The manual's links, commands and configs. tests/test_package.py runs its Python."""

import json
import re
import shlex
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import spc
import spc.spark
from spc.cli.main import main
from tests.services import Served

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(text):
    """The arguments of each call of spc."""
    calls = re.findall(r"(?:^|\| |\$ )spc ([^|<>\n]*)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(call, comments=True) for call in calls]


def run(arguments):
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def assert_shows(shown, output):
    pattern = ".*".join(re.escape(part.strip()) for part in shown.split("..."))
    assert re.match(pattern, output, re.DOTALL), output


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@every_page
def test_commands_have_the_options_that_they_are_given(page):
    for name, *arguments in (each for kind, text in blocks(page) if kind == "sh" for each in commands(text)):
        main.get_command(None, name).make_context(name, arguments)


@every_page
def test_whole_configs_load(page, write):
    for text in (text for kind, text in blocks(page) if kind == "yaml"):
        if "model" in yaml.safe_load(text):
            assert spc.load(write("loop.yaml", text)).update(1.0).value == 1


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"`(\w+)[`(]", (ROOT / "docs/api.md").read_text("utf-8")))
    for module in (spc, spc.monitors, spc.controllers, spc.families, spc.spark):
        assert set(module.__all__) <= listed


def test_the_readme_and_then_the_tutorial_run_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in blocks(ROOT / "README.md"):
        for arguments in commands(text) if kind == "sh" else ():
            run(arguments)
    monkeypatch.chdir("spc-demo")
    *steps, (_, live) = blocks(ROOT / "docs/tutorial.md")
    for kind, text in steps:
        command, _, shown = text.partition("\n")
        if kind == "yaml":
            Path(command.removeprefix("# ")).write_text(text)
        elif kind == "console":
            assert_shows(shown, run(*commands(command)))
    serve, curl, shown = live.splitlines()
    path, body = re.search(r":8000(\S+) .* -d '(.*)'", curl).groups()
    with Served(tmp_path, {"loop": Path(commands(serve)[0][1]).read_text("utf-8")}) as service:
        assert_shows(shown, json.dumps(service.ask("POST", path, body.encode())[1], separators=(",", ":")))
