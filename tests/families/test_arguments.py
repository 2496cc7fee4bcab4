"""What the constructors take, when they run and for a type checker."""

import ast
import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spc
from tests.families.cases import STUDIED
from tests.surface import ROOT, definition

USE = """
import numpy as np

from spc import ARIMA, Plant
from spc.families import ARFIMA, EGARCH, GARCH, RCAR, SETAR, STAR, StateSpace

one, two, rows = np.array([0.25]), np.arange(1, 3), np.array([[0.5], [0.25]])
assert ARIMA(phi=one, theta=np.array(0.25)) == ARIMA(phi=0.25, theta=[0.25])
assert Plant(omega=one, delta=one) == Plant(omega=0.25, delta=0.25)
assert ARFIMA(phi=one, theta=one) == ARFIMA(phi=0.25, theta=0.25)
assert GARCH(alpha=one, beta=one) == GARCH(alpha=0.25, beta=0.25)
assert EGARCH(alpha=one, gamma=one, beta=one) == EGARCH(alpha=0.25, gamma=0.25, beta=0.25)
assert RCAR(phi=one, phi_sigma=one) == RCAR(phi=0.25, phi_sigma=0.25)
assert SETAR(constant=two, phi=rows, threshold=one, sigma=two).phi[1][0] == 0.25
assert STAR(constant=two, phi=[one, one]) == STAR(constant=[1, 2], phi=[0.25, 0.25])
sensors = StateSpace(
    transition=one,
    observation=rows,
    state_variance=1,
    observation_variance=two,
    mean=two,
    start=3,
    start_variance=one,
    further_sensors=["lab"],
)
assert sensors.observation_variance[1][1] == 2
assert GARCH(alpha=0.25).alpha[0] == 0.25
"""

every_family = pytest.mark.parametrize("model", STUDIED.values(), ids=STUDIED)


def test_arrays_and_lone_numbers_stand_for_lists():
    exec(USE, {})


@pytest.mark.long
def test_a_type_checker_takes_them_too():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "-c", USE]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("model", [spc.ARIMA(), *STUDIED.values()], ids=["arima", *STUDIED])
def test_the_constructor_that_a_type_checker_sees_is_the_real_one(model):
    fields = dataclasses.fields(model)
    shown = [node for node in ast.walk(definition(type(model))) if getattr(node, "name", "") == "__init__"]
    assert bool(shown) == any(isinstance(getattr(model, field.name), tuple) for field in fields)
    for constructor in shown:
        defaults = [
            ast.literal_eval(each) if each else dataclasses.MISSING for each in constructor.args.kw_defaults
        ]
        assert [each.arg for each in constructor.args.kwonlyargs] == [field.name for field in fields]
        assert defaults == [field.default for field in fields]


@pytest.mark.parametrize("family", ["setar", "star"])
def test_an_array_without_dimensions_is_refused_as_the_regimes_phi(family):
    with pytest.raises(spc.InputError, match="phi must be 2 lists of numbers"):
        dataclasses.replace(STUDIED[family], phi=np.array(0.5))


@every_family
def test_a_compiled_filter_shows_only_the_documented_names(model):
    running = model.filter()
    if Path(sys.modules[type(running).__module__].__file__).suffix == ".py":
        pytest.skip("an interpreted filter cannot hide its fields")
    own = {"estimate", "covariance"} if model._type == "state_space" else set()
    public = {name for name in dir(running) if not name.startswith("_")}
    assert public == {"update", "forecast", "prediction", "se"} | own
