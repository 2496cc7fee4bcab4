"""What a release promises: its names keep working, and what it stored keeps opening."""

import json
from pathlib import Path

import numpy as np
import pytest

import spc
from spc.files.config import read_config
from spc.files.plugins import registered
from tests.surface import surface

STORED = Path(__file__).with_name("stored")
PARTS = json.loads((STORED / "parts_1.json").read_text())


def test_the_public_surface_is_the_pinned_one():
    pinned, present = set((STORED / "surface.txt").read_text().splitlines()), set(surface())
    assert pinned - present == set(), "released, so these must keep working"
    assert present - pinned == set(), "new: make them private, or add them to surface.txt for good"


def test_a_config_of_format_1_means_what_it_meant():
    config = read_config(STORED / "config_1.yaml")
    loop, layout, serving = config.loop, config.layout, config.serving
    assert loop.model == spc.ARIMA(phi=[0.2], d=1, theta=[0.785], sigma=11.161, drift=0.01)
    assert (loop.plant, loop.target, loop.guard, loop.quiet) == (spc.Plant(1.2, 0.5, 1), 80, 12, 10)
    assert loop.actuator == spc.Actuator(initial=50, min=0, max=100, max_step=5, resolution=0.1)
    assert loop.monitors[1].limit == pytest.approx(2.962, abs=0.001)  # Lucas and Saccucci
    assert (layout.value, layout.decimal, layout.interval.length) == ("thickness", ",", 300)
    assert (serving.silence, serving.keep, serving.output) == (1200, 90 * 86_400, "mqtt")


@pytest.mark.parametrize("case", PARTS, ids=lambda case: case["config"]["controller"])
def test_a_state_of_format_1_goes_on_as_it_did(case, write):
    loop = spc.load(write("loop.yaml", json.dumps(case["config"])))
    loop.restore(case["state"])
    table = loop.run(case["readings"])
    for column, values in case["table"].items():
        np.testing.assert_allclose(table[column], values, rtol=1e-6, atol=1e-9, err_msg=column)


def test_every_built_in_part_has_a_stored_state():
    configs = [case["config"] for case in PARTS]
    assert {each["controller"] for each in configs} == set(registered("spc.controllers"))
    assert {m["type"] for each in configs for m in each.get("monitors", [])} == set(
        registered("spc.monitors")
    )
