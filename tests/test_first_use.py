"""What a newcomer is likely to try."""

import inspect
import io
import json
import os
import zipfile

import numpy as np
import pandas as pd
import pytest

import spc
from spc.files.panics import panics_unprinted
from spc.monitors import Shewhart
from tests.surface import definition

IMA = spc.ARIMA(d=1, theta=[0.6])
LOGGED = "value,valve\n80,50\n81,50\n79,-9999\n80,51\n"
STEERED = "model: {d: 1, theta: [0.6], sigma: 1}\ntarget: 80\nplant: {gain: 1.2}\ncontroller: mmse\n"


def test_a_notebook_shows_a_plot_without_pyplot():
    assert spc.identify(IMA.sample(100, seed=1)).plot()._repr_png_().startswith(b"\x89PNG")


def test_a_series_that_runs_backwards_is_refused():
    series = pd.Series(IMA.sample(100, seed=1), pd.date_range("2026-01-01", periods=100, freq="h"))[::-1]
    for call in (spc.fit, spc.Loop(IMA).run):
        with pytest.raises(spc.InputError, match=r"time order.*sort_index"):
            call(series)


def test_what_is_no_path_or_no_model_is_refused_with_the_way_out():
    for call in (spc.load, spc.simulate, spc.read):
        with pytest.raises(spc.InputError, match="path of a file"):
            call({"model": {}})
    with pytest.raises(spc.InputError, match=r"pass its \.model"):
        spc.Loop(spc.fit(IMA.sample(100, seed=1), (0, 1, 1)))


def test_python_and_the_command_pass_over_the_same_sentinel(spc_command, write):
    path = write("log.csv", LOGGED)
    with pytest.warns(UserWarning, match="the last known one was held"):
        data = spc.read(path, "value", applied="valve")
    assert data["applied"].tolist() == [50, 50, 50, 51]
    table = spc.load(write("loop.yaml", STEERED)).run(data["value"], data["applied"])
    spc_command("run", "loop.yaml", "log.csv", "--value", "value", "--applied", "valve", "-o", "out.csv")
    np.testing.assert_allclose(pd.read_csv(path.with_name("out.csv"))["setting"], table["setting"])


def test_a_forecast_names_the_setting_that_it_assumes(spc_command, write):
    write("log.csv", LOGGED)
    write("loop.yaml", STEERED)
    done = spc_command("forecast", "loop.yaml", "log.csv", "--value", "value", "--applied", "valve")
    assert "the forecasts take the setting to be" in done.stderr


def test_a_design_says_which_monitors_its_wait_leaves_out(spc_command, write):
    write("loop.yaml", "model: {mean: 0, sigma: 1}\nmonitors: [shewhart, stuck]")
    summary = json.loads(spc_command("design", "loop.yaml", "--json").stdout)["summary"]
    assert summary.endswith("370 readings, not counting stuck")


def test_a_target_without_settings_goes_into_the_config(spc_command, write, tmp_path):
    write("data.csv", "\n".join(map(str, IMA.sample(200, seed=1, start=80))))
    done = spc_command("fit", "data.csv", "--target", 75, "--monitors", "shewhart", "-o", "loop.yaml")
    assert spc.load(tmp_path / "loop.yaml").target == 75
    assert "To adjust" in done.stdout


def test_a_row_of_units_reaches_the_summary(spc_command, write):
    write(
        "data.csv", "Time;Thickness\n;[µm]\n" + "\n".join(f"2026-03-01 0{hour}:00;80,5" for hour in range(9))
    )
    write("loop.yaml", "model: {mean: 80, sigma: 1}")
    assert "9 of 'Thickness' in µm from data.csv" in spc_command("run", "loop.yaml", "data.csv").stdout


def test_a_spike_is_named_only_near_its_alarm():
    loop = spc.Loop(IMA, [Shewhart()])
    loop.run(IMA.sample(100_000, seed=1))
    spikes = [each for each in loop.episodes if each.fault == "spike"]
    assert len(spikes) > 100
    assert all(each.onset >= each.start - 8 for each in spikes)


@pytest.mark.parametrize("drift", [0, 0.1])
@pytest.mark.parametrize("off_target", [5e-324, 1e-300, 1e-150])
def test_a_band_under_absurd_costs_is_refused(off_target, drift):
    costs = spc.Costs(off_target=off_target, adjustment=50)
    with pytest.raises(spc.InputError, match="limit"):
        spc.Loop(spc.ARIMA(d=1, theta=[0.7], drift=drift), controller=spc.controllers.DeadBand(), costs=costs)


@pytest.mark.parametrize("module", [spc.monitors, spc.controllers], ids=["monitors", "controllers"])
def test_help_shows_each_constructor_as_its_source_has_it(module):
    for name in module.__all__:
        kind = getattr(module, name)
        spec = next(node for node in definition(kind).body if getattr(node, "name", "") == "__init__").args
        shown = inspect.signature(kind).parameters.values()
        assert [each.name for each in shown] == [each.arg for each in spec.args[1:] + spec.kwonlyargs]
        named = [each.name for each in shown if each.kind == each.KEYWORD_ONLY]
        assert named == [each.arg for each in spec.kwonlyargs]


def test_a_plug_in_shows_its_own_arguments():
    class Streak(spc.Monitor):
        def __init__(self, length=3, unkept=None):
            super().__init__(name="run")
            self.length = length

    assert repr(Streak(5)) == "Streak(length=5, name='run', restart=True)"


def test_a_workbook_that_makes_its_reader_panic_gets_one_plain_line(spc_command, tmp_path):
    sound = io.BytesIO()
    pd.DataFrame({"time": pd.to_datetime(["2020-01-01", "2020-01-02"]), "value": [1, 2]}).to_excel(sound)
    with zipfile.ZipFile(sound) as parts, zipfile.ZipFile(tmp_path / "x.xlsx", "w") as damaged:
        for name in parts.namelist():
            damaged.writestr(name, parts.read(name).replace(b"<v>43831", b"<v>-1e300"))
    done = spc_command("fit", "x.xlsx", status=2)
    assert (done.stderr.count("\n"), "damaged" in done.stderr) == (1, True)


def test_other_words_on_standard_error_outlast_the_reading_of_a_workbook(capfd):
    with panics_unprinted():
        os.write(2, b"from another thread")
    assert capfd.readouterr().err == "from another thread"


def test_a_config_may_be_pasted_with_its_fence(write):
    assert spc.load(write("loop.yaml", f"```yaml\n{STEERED}```\n")).target == 80
