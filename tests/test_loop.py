import copy
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import spc
from spc.controllers import MMSE
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart
from tests import oracles

IMA = spc.ARIMA(d=1, theta=[0.6])


def full_loop(**changes):
    arguments = {
        "model": IMA,
        "monitors": [Shewhart(), EWMA(), CUSUM(), Cuscore(window=4)],
        "controller": MMSE(),
        "plant": spc.Plant(gain=1.2, inertia=0.5, delay=1),
        "target": 0,
    }
    return spc.Loop(**arguments | changes)


def test_a_table_has_the_promised_columns_on_the_series_own_index():
    readings = pd.Series([1.0, 2, 3], index=pd.date_range("2024-01-01", periods=3))
    table = full_loop(monitors=[Shewhart(), Shewhart(4), EWMA(name="slow")]).run(readings)
    assert " ".join(table.columns) == (
        "value prediction error z alarm adjustment setting "
        "shewhart shewhart_signal shewhart_2 shewhart_2_signal slow slow_signal"
    )
    assert table.index.equals(readings.index)
    assert list(spc.Loop(IMA).run([]).columns) == ["value", "prediction", "error", "z", "alarm"]


@pytest.mark.parametrize(
    "readings",
    [
        (1, None, 3),
        iter([1, np.nan, Decimal(3)]),
        np.array([1, 0, np.nan, 0, 3], np.float32)[::2],
        np.ma.masked_equal([1, -9, 3], -9),
        pd.Series([1, None, 3], dtype="Int64"),
        pd.Series(["1", "Bad Input", "3"]),
        pd.Series([1, np.nan, 3]),
    ],
    ids=lambda readings: type(readings).__name__,
)
def test_readings_come_in_any_container(readings):
    assert_allclose(spc.Loop(IMA).run(readings)["value"], [1, np.nan, 3])


@pytest.mark.parametrize(
    "call",
    [
        lambda loop: loop.update([1, 2]),
        lambda loop: loop.update("1,5"),
        lambda loop: loop.update(1, applied=[2]),
        lambda loop: loop.run([1, 2, object()]),
        lambda loop: loop.run("123"),
        lambda loop: loop.run(pd.DataFrame({"a": [1]})),
        lambda loop: loop.run(pd.Series(pd.date_range("2024", periods=2))),
        lambda loop: loop.run([1, 2], applied=[1]),
        lambda loop: loop.run(pd.Series([1, 2]), applied=pd.Series([1, 2], index=[1, 2])),
        lambda loop: loop.skip(-1),
        lambda loop: loop.forecast(0),
    ],
)
def test_a_refused_call_leaves_the_loop_as_it_was(call):
    loop = full_loop()
    loop.run([0, 1, 5])
    before = loop.state()
    with pytest.raises(spc.InputError):
        call(loop)
    assert loop.state() == before


def test_applied_settings_need_a_plant():
    with pytest.raises(spc.InputError, match="need a plant"):
        spc.Loop(IMA).update(1.0, applied=2.0)


def test_a_plant_without_a_controller_explains_manual_moves():
    plant, readings = spc.Plant(omega=[1, -2], delta=[0.5], delay=1), IMA.sample(50, seed=1)
    applied = np.repeat([30.0, 45, 10, 10, 60], 10)
    table = spc.Loop(IMA, plant=plant).run(readings + oracles.plant_effect(plant, applied - 30), applied)
    assert_allclose(table["error"], spc.Loop(IMA).run(readings)["error"], atol=1e-10)


@pytest.mark.parametrize("gap", [3, 5000])
def test_the_plant_goes_on_through_a_gap(gap):
    loop = spc.Loop(
        spc.ARIMA(), plant=spc.Plant(gain=2, inertia=0.999, delay=2), actuator=spc.Actuator(initial=0)
    )
    loop.skip(gap, applied=10)
    assert loop.update(None).prediction == pytest.approx(20 * (1 - 0.999 ** (gap - 1)))


def test_a_forecast_includes_the_moves_on_their_way():
    loop = spc.Loop(spc.ARIMA(d=1), controller=MMSE(), plant=spc.Plant(gain=2, delay=2), target=80)
    loop.update(90)
    assert_allclose(
        loop.forecast(4)[["forecast", "se"]], np.column_stack([[90, 90, 80, 80], np.sqrt([1, 2, 3, 4])])
    )


def test_an_episode_ends_after_quiet_readings_without_an_alarm():
    readings = np.zeros(60)
    readings[[9, 14, 20, 40]] = [4, -6, 5, -4]
    loop = spc.Loop(spc.ARIMA(), [Shewhart()], quiet=5)
    loop.run(readings)
    found = [(e.start, e.end, e.alarm_count, e.direction, e.turned, e.largest_error) for e in loop.episodes]
    assert found == [(10, 15, 2, 1, True, -6), (21, 21, 1, 1, False, 5), (41, 41, 1, -1, False, -4)]


def test_two_loops_never_share_a_monitors_memory():
    monitors = [CUSUM(), Cuscore()]
    first, second = spc.Loop(IMA, monitors), spc.Loop(IMA, monitors)
    readings = IMA.sample(50, seed=1)
    assert_frame_equal(first.run(readings), second.run(readings))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"monitors": [Shewhart]}, "call the class"),
        ({"monitors": Shewhart()}, "must be a list"),
        ({"monitors": [EWMA(name="a"), CUSUM(name="a")]}, "a name of its own"),
        ({"monitors": [EWMA(name="value")]}, "a name of its own"),
        ({"model": "ima"}, "must be an spc.ARIMA"),
        ({"guard": 0}, "guard must be at least 1"),
        ({"target": float("nan")}, "target must be a finite number"),
    ],
)
def test_a_bad_loop_is_refused(changes, message):
    with pytest.raises(spc.InputError, match=message):
        full_loop(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": spc.ARIMA(d=1, theta=[0.5])}, r"saved with theta \[0.6\], but here it is \[0.5\]"),
        ({"plant": spc.Plant(gain=1.2, inertia=0.5)}, "saved with delay 1"),
        ({"monitors": [Shewhart()]}, "saved with the parts"),
        ({"monitors": [Shewhart(), EWMA(), CUSUM(), Cuscore(window=5)]}, "saved with window 4"),
    ],
)
def test_another_loops_state_is_refused(changes, message):
    with pytest.raises(spc.InputError, match=message):
        full_loop(**changes).restore(full_loop().state())


def test_a_newer_state_is_refused():
    with pytest.raises(spc.InputError, match="needs a newer spc-adjust"):
        full_loop().restore(full_loop().state() | {"format": 2})


def test_a_stored_state_of_format_1_goes_on_as_an_unbroken_run():
    readings = [0, 1, 5, None, 2, 2, 3, 9, 1]
    loop = full_loop()
    loop.restore(json.loads((Path(__file__).parent / "stored/state_1.json").read_text()))
    expected = full_loop().replay(readings)[5:].reset_index(drop=True)
    assert_frame_equal(loop.replay(readings[5:]), expected, rtol=1e-12)


def damaged_copies(data):
    """The data with each value in turn replaced or removed."""
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        for junk in (
            None,
            "x",
            -1,
            10**30,
            1e308,
            float("nan"),
            [],
            {},
            True,
            0,
            3,
            *damaged_copies(data[key]),
        ):
            changed = copy.copy(data)
            changed[key] = junk
            yield changed
        changed = copy.copy(data)
        del changed[key]
        yield changed


def test_a_damaged_state_is_refused_or_harmless():
    source = full_loop()
    source.replay([0, 1, 5, None, 2])
    refused = 0
    for state in damaged_copies(source.state()):
        loop = full_loop()
        before = loop.state()
        try:
            loop.restore(state)
        except spc.InputError:
            refused += 1
            assert loop.state() == before
        else:
            assert all(np.isfinite(loop.update(value).setting) for value in (0.0, 1.0, 2.0, 0.0, 1.0, 2.0))
    assert refused > 500
