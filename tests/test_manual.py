"""The manual's links, and its examples as they are printed. tests/test_package.py runs those after >>>."""

import ast
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml

import spc
import spc.spark
from spc.cli.main import main
from spc.files import config
from spc.files.plugins import registered
from tests.manual import PAGES, ROOT, Terminal, blocks, commands
from tests.manual_files import furnish

# By how the command or the block begins. Any other example runs, or fails its page.
NOT_RUN = {
    "pip install ": "it needs a package index; make install-check installs the package",
    "dask ": "a cluster on fixed ports; test_workers.py has one on free ports",
    "spc simulate study.yaml --scheduler ": "it needs that cluster",
    "# /etc/systemd/": "it needs systemd and root",
    "from pyspark": "it needs Java and never ends; make test-spark runs such a query",
}
FROM_NOTHING = ("README.md", "tutorial.md")  # they make every file that they use
LEAST_CONFIG = {"target": 80, "model": {"d": 1, "theta": [0.7]}, "plant": {"gain": 1}, "controller": "mmse"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    terminal = Terminal(tmp_path / "service.log")
    yield terminal
    terminal.stop_service()


def is_excused(example):
    return example.startswith(tuple(NOT_RUN))


def assert_shows(shown, output):
    """The output begins as shown, where ... stands for anything."""
    pattern = ".*".join(re.escape(part.strip()) for part in shown.split("..."))
    assert re.match(pattern, output, re.DOTALL), output


def check_options(text):
    for call in re.findall(r"(?:^|/)spc (.*)", text, re.MULTILINE):
        name, *arguments = shlex.split(call, comments=True)
        main.get_command(None, name).make_context(name, arguments)


def run_yaml(text):
    """A block that names its file is saved for the page's commands. A part of a file gets the rest added."""
    if named := re.match(r"# (\S+\.yaml)\n", text):
        Path(named[1]).write_text(text, "utf-8")
    keys, path = yaml.safe_load(text), Path("example.yaml")

    def complete(rest):
        others = {key: value for key, value in rest.items() if key not in keys}
        path.write_text(text + (yaml.safe_dump(others) if others else ""), "utf-8")

    if set(keys) <= set(config.KEYS):
        complete({} if "model" in keys else LEAST_CONFIG)
        assert spc.load(path).update(1.0).value == 1
    elif not named:
        study = yaml.safe_load(Path("study.yaml").read_text("utf-8"))
        complete({key: study[key] for key in ("process", "policies", "faults")} | {"runs": 1})
        assert spc.simulate(path).table["best"].any()


def check_entry_points(text, page):
    for group, points in tomllib.loads(text)["project"]["entry-points"].items():
        assert registered(group)
        for point in points.values():
            assert f">>> class {point.partition(':')[2]}(" in page.read_text("utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run_as_shown(page, terminal, monkeypatch):
    monkeypatch.setenv("ALARM_URL", "http://127.0.0.1/alarms")  # a config names it, and none calls it
    examples = blocks(page)
    if page.name not in FROM_NOTHING:
        furnish("".join(text for _, text in examples))
    for language, text in examples:
        if language in ("sh", "console"):
            for command, shown in commands(language, text):
                if is_excused(command):
                    check_options(command)
                else:
                    assert_shows(shown, terminal.run(command))
        elif language == "yaml":
            run_yaml(text)
        elif language == "toml":
            check_entry_points(text, page)
        elif language == "pycon":
            assert text.startswith(">>> ")
            assert "+SKIP" not in text
        elif language in ("", "text"):
            assert not re.search(r"^(\$|spc|curl) ", text, re.MULTILINE), "commands go in sh or console"
        else:
            assert is_excused(text), f"run this {language} block, or give the reason in NOT_RUN"
            (ast.parse if language == "python" else check_options)(text)


def test_every_excuse_is_still_needed():
    examples = [
        example
        for page in PAGES
        for language, text in blocks(page)
        for example in (text, *(command for command, _ in commands(language, text)))
    ]
    assert [start for start in NOT_RUN if not any(each.startswith(start) for each in examples)] == []


@every_page
def test_no_block_is_overlooked(page):
    assert len(re.findall("```|~~~", page.read_text("utf-8"))) == 2 * len(blocks(page))


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"`(\w+)[`(]", (ROOT / "docs/api.md").read_text("utf-8")))
    for module in (spc, spc.monitors, spc.controllers, spc.families, spc.spark):
        assert set(module.__all__) <= listed
