import ast
import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import spc
from spc.cli.main import main, mode
from spc.models.model import Model

ROOT = Path(__file__).parent.parent
SOURCES = sorted(
    path for folder in ("spc", "monitors", "controllers") for path in (ROOT / folder).rglob("*.py")
)


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "spc" else ("spc", *parts))


def run_examples(text, name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert attempted
    assert not failed


@pytest.mark.skipif(mode() != "compiled", reason="no compiler was found")
@pytest.mark.parametrize(
    "source", [path for path in SOURCES if path.with_suffix(".pxd").exists()], ids=module_name
)
def test_every_class_with_a_pxd_is_a_c_type(source):
    module = import_module(module_name(source))
    names = re.findall(r"^class (\w+)", source.read_text(), re.MULTILINE)
    # A family's model stands beside its filter and its sampler, and does nothing at each reading.
    names = [name for name in names if not issubclass(getattr(module, name), Model)]
    functions = re.findall(r"^cpdef \w+ (\w+)", source.with_suffix(".pxd").read_text(), re.MULTILINE)
    assert names or functions
    assert not module.__file__.endswith(".py")
    assert all(name in module.__pyx_capi__ for name in functions)
    for name in names:
        # Cython ignores a .pxd silently. What it then makes is an ordinary class, which takes new attributes.
        with pytest.raises(TypeError, match="immutable type"):
            getattr(module, name).probe = 1


@pytest.mark.parametrize(
    "source", [path for path in SOURCES if ">>>" in path.read_text("utf-8")], ids=module_name
)
def test_docstring_examples_run(source):
    # From the source, since doctest does not find the docstrings of compiled classes.
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and ">>>" in (
            text := ast.get_docstring(node) or ""
        ):
            run_examples(text, node.name)


@pytest.mark.parametrize(
    "page",
    [
        path
        for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
        if ">>>" in path.read_text("utf-8")
    ],
    ids=lambda path: path.name,
)
def test_the_manuals_examples_run(page):
    run_examples(page.read_text("utf-8").replace("```", ""), page.name)


def test_everything_public_has_an_example():
    for module in (spc, spc.monitors, spc.controllers, spc.families):
        assert [name for name in module.__all__ if ">>>" not in getattr(module, name).__doc__] == []


def test_the_engine_imports_no_plug_in():
    # import-linter checks the layers, but in a checkout it cannot see these two packages.
    for source in (ROOT / "spc").rglob("*.py"):
        assert not re.search(
            r"^\s*(from|import) spc\.(monitors|controllers)", source.read_text("utf-8"), re.M
        )


@pytest.mark.parametrize(
    ("words", "offered"),
    [("spc si", "plain,simulate"), ("spc fit x --family ne", "plain,near"), ("spc run a ", "file,")],
)
def test_a_shell_completes_commands_choices_and_files(words, offered):
    asked = {"_SPC_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    assert CliRunner().invoke(main, env=asked, prog_name="spc").stdout.split() == [offered]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "scipy", "pandas", "matplotlib", "yaml"}),
        (["fit", "--help"], {"numpy", "scipy", "pandas", "matplotlib", "yaml"}),
        (["simulate", "--help"], {"numpy", "scipy", "pandas", "matplotlib", "yaml"}),
        (["serve", "--help"], {"numpy", "scipy", "pandas", "matplotlib", "yaml", "fastapi"}),
        (["run", "--help"], {"numpy", "scipy", "pandas", "matplotlib", "yaml"}),
        (
            ["run", ROOT / "configs/film_mmse.yaml", "-", "--follow"],
            {"scipy", "pandas", "matplotlib", "sqlite3"},
        ),
    ],
)
def test_heavy_libraries_load_late(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "spc", *arguments]
    done = subprocess.run(command, input="80\n81\n", capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "click" in loaded
    assert loaded.isdisjoint(unwanted)
