"""A run's picture and its episodes, from the table that Python gets."""

import json

import numpy as np
import pandas as pd
import pytest

import spc
from spc.controllers import MMSE
from spc.monitors import EWMA, Cuscore, Shewhart, Stuck

MODEL = spc.ARIMA(d=1, theta=[0.7])
CONFIG = "model: {d: 1, theta: [0.7], sigma: 1}\nmonitors: [shewhart, cuscore]\n"


def upset(zone=None):
    readings = MODEL.sample(300, seed=1, start=80).round(3)
    readings[100] += 8
    readings[200:] -= 7
    return pd.Series(readings, pd.date_range("2026-03-01", periods=300, freq="h", tz=zone, name="time"))


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_episodes_have_the_times_that_the_command_gives(spc_command, write, zone):
    config = write("loop.yaml", CONFIG)
    upset(zone).rename("value").to_csv(config.with_name("x.csv"))
    told = pd.DataFrame(json.loads(spc_command("run", "loop.yaml", "x.csv", "--json").stdout)["episodes"])
    loop = spc.load(config)
    found = loop.episode_table(loop.run(upset(zone)))
    assert set(found) == set(told)
    assert {upset(zone).index[100], upset(zone).index[200]} <= set(found["onset_time"])
    for key in ("start_time", "end_time", "onset_time"):
        assert found[key].tolist() == pd.to_datetime(told[key]).tolist()
    assert found["fault"].tolist() == told["fault"].tolist()


def test_a_later_run_has_its_own_episodes_and_no_time_from_before_it():
    loop, readings = spc.Loop(spc.ARIMA(), [Shewhart()], quiet=2), pd.Series([5.0, 0, 0, 0, 5, 5, 0, 0, 0, 5])
    first, second = loop.run(readings[:5]), loop.run(readings[5:])
    found = loop.episode_table(second)
    assert found["start"].tolist() == [5, 10]
    np.testing.assert_array_equal(found[["start_time", "end_time"]], [[np.nan, 5], [9, 9]])
    assert loop.episode_table(pd.concat([first, second]))["start_time"].tolist() == [0, 4, 9]


def test_a_calm_run_has_the_columns_and_no_rows():
    loop = spc.Loop(MODEL, [Shewhart()])
    found = loop.episode_table(loop.run(upset()[:20]))
    assert (len(found), "onset_time" in found) == (0, True)


def test_a_table_that_does_not_end_with_the_latest_reading_is_refused():
    loop = spc.Loop(MODEL, [Shewhart()])
    table = loop.run(upset())
    for wrong in (table[:-1], table[:150], pd.concat([table, table]), table[table["alarm"]]):
        with pytest.raises(spc.InputError, match="latest readings"):
            loop.episode_table(wrong)


def test_what_is_not_this_loops_table_is_refused():
    loop = spc.Loop(MODEL, [Shewhart()])
    tables = {"DataFrame": upset(), "shewhart": spc.Loop(MODEL).run(upset()), "one row": loop.run([])}
    for message, wrong in tables.items():
        for call in (loop.plot, loop.episode_table):
            with pytest.raises(spc.InputError, match=message):
                call(wrong)


@pytest.mark.parametrize("rows", [slice(None), slice(190, 230), slice(0, 1)])
def test_the_picture_has_each_monitor_with_its_limits_and_every_alarm(rows):
    loop = spc.Loop(MODEL, [Shewhart(), EWMA(0.2, 3), Cuscore(), Stuck()], controller=MMSE(), target=80)
    table = loop.replay(upset()).iloc[rows]
    figure = loop.plot(table)
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles == ["Readings", "shewhart", "ewma", "cuscore", "stuck", "Setting"]
    dots = [line.get_xdata() for line in figure.axes[0].lines if line.get_label() == "alarm"]
    assert [time for each in dots for time in each] == list(table.index[table["alarm"]])
    if len(table) > 1:  # 3 sqrt(0.2 / 1.8) is 1
        assert [line.get_ydata()[-1] for line in figure.axes[2].lines[1:3]] == pytest.approx([-1, 1])
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_target_that_changed_is_drawn_only_from_its_column():
    loop, targets = spc.Loop(MODEL, target=80), np.repeat([80.0, 85.0], 150)

    def drawn(table):
        return [
            set(line.get_ydata()) for line in loop.plot(table).axes[0].lines if line.get_label() == "target"
        ]

    assert drawn(loop.run(upset())) == [{80}]
    table = loop.run(upset(), target=targets)
    assert (drawn(table), drawn(table.assign(target=targets))) == ([], [{80, 85}])


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (pd.period_range("2026-01", periods=3, freq="M"), np.datetime64("2026-03-01")),
        (pd.Index(pd.date_range("2026-01-01", periods=3).date), np.datetime64("2026-01-03")),
        (pd.to_timedelta([8, 9, 10.5], "h"), 10.5),
    ],
)
def test_other_kinds_of_time_stand_on_the_axis(index, last):
    loop = spc.Loop(MODEL)
    assert loop.plot(loop.run(pd.Series([1.0, 2, 3], index))).axes[0].lines[0].get_xdata()[-1] == last


def test_episodes_that_the_loop_has_let_go_get_a_warning():
    loop = spc.Loop(spc.ARIMA(), [Shewhart()], quiet=0)
    assert len(loop.episode_table(loop.run([5.0, 0.0] * 1000))) == 1000
    with pytest.warns(UserWarning, match="latest 1,000"):
        loop.episode_table(loop.run([5.0, 0.0] * 1001))
