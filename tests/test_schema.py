import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from click.testing import CliRunner

import spc
from spc.cli.main import main
from spc.core.arguments import arguments
from spc.files import budget, config, parts, serving, serving_mqtt, serving_opcua, study, study_truth
from spc.files.plugins import registered
from spc.models.types import FAMILIES, family_named

ROOT = Path(__file__).parent.parent
SHIPPED = sorted(
    path for folder in ("configs", "simulations", "tests/stored") for path in ROOT.glob(f"{folder}/*.yaml")
)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
KINDS = [
    *(point.load() for group in ("spc.monitors", "spc.controllers") for point in registered(group).values()),
    *map(family_named, FAMILIES),
]


@pytest.fixture(scope="module")
def schema():
    return json.loads(CliRunner().invoke(main, ["schema"], catch_exceptions=False).stdout)


def mistakes(schema, text):
    return [error.message for error in jsonschema.Draft7Validator(schema).iter_errors(yaml.safe_load(text))]


def keys(shape):
    return next(each for each in shape.get("anyOf", [shape]) if "properties" in each)["properties"]


def walk(shape):
    if isinstance(shape, dict):
        yield shape
    for inner in shape.values() if isinstance(shape, dict) else shape if isinstance(shape, list) else []:
        yield from walk(inner)


def test_it_is_a_schema_and_every_key_of_a_class_has_a_kind_and_help(schema):
    jsonschema.Draft7Validator.check_schema(schema)
    for name in ("loop", "model", "monitor", "controller", "plant", "actuator", "feed_forward", "costs"):
        shape = schema["definitions"][name]
        for section in [each["then"] for each in walk(shape) if "then" in each] or [shape]:
            for key, each in section["properties"].items():
                assert key == "type" or each["description"], (name, key)
                assert {} not in each.get("anyOf", []), (name, key)


def test_it_has_the_loaders_keys(schema):
    loop, whole = keys(schema["definitions"]["loop"]), keys(schema["definitions"]["study"])
    serve = keys(loop["serve"])
    for ours, loaders in [
        (loop, config.KEYS),
        (keys(loop["input"]), parts.INPUT_KEYS),
        (keys(loop["calibrated"]), budget.RECORD_KEYS),
        (serve, serving.KEYS),
        (keys(serve["mqtt"]), serving_mqtt.KEYS),
        (keys(serve["opcua"]), serving_opcua.KEYS),
        (whole, study.KEYS),
        (keys(whole["process"]), study_truth.KEYS),
    ]:
        assert set(ours) == set(loaders)


@pytest.mark.parametrize(
    ("kind", "key"),
    [(kind, key) for kind in KINDS for key, default in arguments(kind).items() if isinstance(default, str)],
)
def test_it_offers_the_words_that_a_class_takes(schema, kind, key):
    with pytest.raises(spc.InputError) as refused:
        kind(**{key: "?"})
    words = set(re.search("be one of (.*), got", str(refused.value))[1].split(", "))
    sections = [each["properties"] for each in walk(schema) if "properties" in each]
    [section] = [each for each in sections if set(each) == {"type", *arguments(kind)}]
    assert set(section[key]["anyOf"][0]["enum"]) == words


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_shipped_files_pass(schema, path):
    assert mistakes(schema, path.read_text("utf-8")) == []


def test_the_manuals_yaml_passes(schema):
    blocks = [
        text for page in PAGES for text in re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.S)
    ]
    assert len(blocks) > 10
    for block in blocks:
        given = yaml.safe_load(block)
        is_study = not set(given) <= set(config.KEYS)
        least = {"process": {}, "policies": {}} if is_study else {"model": {}}
        assert mistakes(schema, yaml.safe_dump(least | given)) == [], block


@pytest.mark.parametrize(
    "text",
    [
        "target: 80",
        "model: {sigm: 1}",
        "model: {sigma: wide}",
        "model: {alpha: [0.1]}",
        "model: {type: garch, theta: [0.1]}",
        "{model: {}, format: 2}",
        "{model: {}, monitors: [shewart]}",
        "{model: {}, monitors: [{type: cusum, sided: both}]}",
        "{model: {}, monitors: [{type: ewma, h: 5}]}",
        "{model: {}, controller: {limit: 1}}",
        "{model: {}, feed_forward: [{name: speed}]}",
        "{model: {}, serve: {mqtt: {readings: a}}}",
        "{process: {model: {}}}",
        "{process: {model: {}}, policies: {a: {controler: mmse}}}",
        "{process: {model: {}}, policies: {a: {}}, faults: [{type: step, size: 1}]}",
    ],
)
def test_it_refuses_what_the_loader_refuses(schema, write, text):
    assert mistakes(schema, text)
    with pytest.raises(spc.InputError):
        (study.read_study if "process" in text else spc.load)(write("file.yaml", text))
