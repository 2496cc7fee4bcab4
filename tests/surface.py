"""The public surface, a name a line. `python -m tests.surface` prints it."""

import ast
import re
import sys
from functools import cache
from pathlib import Path

import click

import spc
import spc.spark
from spc.cli.main import COMMANDS, main
from spc.families.state_space_filter import StateSpaceFilter
from spc.files.schema import schema
from spc.models.predictor import Predictor

ROOT = Path(__file__).parent.parent
# Users get these and do not make them.
RESULTS = (
    spc.Capability,
    spc.Chart,
    spc.Episode,
    spc.Fit,
    spc.Process,
    spc.Harris,
    spc.Identification,
    spc.Performance,
    spc.Simulation,
)
UNNAMED = {"filter": Predictor}


@cache
def definition(thing):
    """From the source, since compiled code hides its signatures."""
    path = Path(sys.modules[thing.__module__].__file__)
    body = ast.parse(path.with_name(path.name.split(".")[0] + ".py").read_text("utf-8")).body
    return next(node for node in body if getattr(node, "name", None) == thing.__name__)


def call(name, function):
    """Each argument, with its place if it has one, and its default."""
    spec = function.args
    placed = [each for each in spec.args if each.arg not in ("self", "cls")]
    defaults = [None] * (len(placed) - len(spec.defaults)) + spec.defaults + spec.kw_defaults
    yield f"{name}()"
    for place, (each, default) in enumerate(zip(placed + spec.kwonlyargs, defaults, strict=True), 1):
        value = f"={ast.unparse(default)}" if default else ""
        yield f"{name}({f'{place}: ' * (place <= len(placed))}{each.arg}{value})"


def members(name, kind, made):
    seen = set() if made else {"__init__"}
    if kind in (spc.Loop, spc.Fit):  # never compiled, and with attributes that no `def` shows
        yield from (f"{name}.{key}" for key, each in vars(kind).items() if not callable(each))
    for base in (each for each in kind.__mro__ if each.__module__.startswith("spc.")):
        for node in definition(base).body:
            if isinstance(node, ast.AnnAssign) and not (field := node.target.id).startswith("_"):
                yield f"{name}.{field}" + (f" = {getattr(base, field)!r}" if made and node.value else "")
            elif isinstance(node, ast.FunctionDef) and node.name not in seen:
                seen.add(node.name)
                if node.name == "__init__":
                    yield from call(name, node)
                elif any("property" in ast.unparse(each) for each in node.decorator_list):
                    yield f"{name}.{node.name}"
                else:
                    yield from call(f"{name}.{node.name}", node)
        for node in ast.walk(definition(base)):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                yield f"{name}.{node.attr}"


def python():
    for module in (spc, spc.monitors, spc.controllers, spc.families, spc.spark):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(thing, type):
                yield from members(path, thing, thing not in RESULTS)
            else:
                yield from call(path, definition(thing))
    for name, kind in UNNAMED.items():
        yield from members(name, kind, False)
    yield from (f"filter.{key}" for key in ("estimate", "covariance") if hasattr(StateSpaceFilter, key))


def flags():
    for name in COMMANDS:
        yield f"spc {name}"
        for each in main.get_command(None, name).params:
            for flag in (*each.opts, *each.secondary_opts) if isinstance(each, click.Option) else ():
                yield f"spc {name} {flag}"
                yield from (f"spc {name} {flag} {word}" for word in getattr(each.type, "choices", ()))


def keys(path, shape):
    kind = shape.get("if", {}).get("properties", {}).get("type", {}).get("const")
    inner = [
        *shape.get("anyOf", []),
        *shape.get("allOf", []),
        *map(shape.get, ("items", "additionalProperties")),
    ]
    for each in inner:
        yield from keys(path, each) if isinstance(each, dict) else ()
    if kind:
        yield from keys(f"{path}[{kind}]", shape["then"])
    for key, each in shape.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from keys(f"{path}.{key}", each)


def routes():
    for file in ("api", "app"):
        text = (ROOT / f"spc/service/{file}.py").read_text("utf-8")
        for method, path in re.findall(r'@(?:router|app)\.(get|post)\("([^"]+)"', text):
            yield f"{method.upper()} {path.replace(':path', '')}"


def columns():
    loop = spc.Loop(
        spc.ARIMA(),
        [spc.monitors.Shewhart()],
        controller=spc.controllers.MMSE(),
        hold_on="shewhart",
        dither=1,
    )
    readings = spc.ARIMA(phi=[0.5]).sample(100, seed=1)
    fit = spc.fit(readings, (1, 0, 0))
    tables = {"run": loop.run(readings), "forecast": loop.forecast(1), "chart": spc.chart(readings).table}
    tables |= {key: getattr(fit, key) for key in ("coefficients", "residuals", "missing", "outliers")}
    tables["episodes"] = loop.episode_table(tables["run"])
    study = spc.simulate(ROOT / "tests/stored/study_1.yaml").table
    tables["study"] = [column for column in study if "." not in column]  # the others are keys of its sweep
    return (f"column {name}.{column}" for name, table in tables.items() for column in table)


def surface():
    definitions = schema()["definitions"]
    lines = {
        *python(),
        *flags(),
        *routes(),
        *columns(),
        *(key for name in definitions for key in keys(f"yaml {name}", definitions[name])),
    }
    return sorted(line for line in lines if "._" not in line)


if __name__ == "__main__":
    print(*surface(), sep="\n")
