import sys

import pytest

import spc
from spc.controllers import MMSE
from spc.files.config import read_config
from spc.files.layout import Interval
from spc.files.plugins import registered
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart

FILM = """\
format: 1
name: film
input: {time: timestamp, value: thickness, applied: valve, interval: 5min}
target: 80
model: {d: 1, theta: [0.785], sigma: 11.161}
monitors:
  - {type: shewhart, limit: 3}
  - type: ewma
    smoothing: 0.2
    restart: false
  - {type: cusum, k: 0.5, h: 5}
  - {type: cuscore, fault: step, window: 20}
plant: {gain: 1.2, inertia: 0.5, delay: 0}
actuator: {initial: 50, min: 0, max: 100, max_step: 5, resolution: 0.1}
controller: {type: mmse}
"""


@pytest.fixture
def config(write):
    return lambda text: read_config(write("loop.yaml", text))


@pytest.mark.parametrize(
    "content",
    [
        FILM,
        FILM.encode("utf-8-sig"),
        FILM.encode("utf-16"),
        FILM.replace("\n", "\t\r\n"),
        FILM.replace(": ", ":\N{NO-BREAK SPACE}"),
        "# Dicke in µm\n".encode("cp1252") + FILM.encode(),
        FILM.replace("mmse", "MMSE").replace("false", "No").replace("limit: 3", "limit: '3'"),
        FILM.replace("{type: mmse}", "mmse")
        .replace("[0.785]", "0.785")
        .replace("{d: 1", "{type: arima, d: 1"),
    ],
    ids=range(8),
)
def test_a_config_gives_the_same_loop_as_python(write, content):
    expected = spc.Loop(
        spc.ARIMA(d=1, theta=[0.785], sigma=11.161),
        [Shewhart(3), EWMA(0.2, restart=False), CUSUM(0.5, 5), Cuscore("step", 20)],
        controller=MMSE(),
        plant=spc.Plant(1.2, 0.5, 0),
        target=80,
        actuator=spc.Actuator(initial=50, min=0, max=100, max_step=5, resolution=0.1),
        name="film",
    )
    assert repr(spc.load(str(write("film.yaml", content)))) == repr(expected)


@pytest.mark.parametrize(
    ("text", "number"),
    [("1e-3", 0.001), ("1.0e3", 1000), ("-.5", -0.5), ("010", 10), ("08", 8), ("1_000", 1000)],
)
def test_numbers_mean_what_people_mean(config, text, number):
    assert config(f"model: {{mean: {text}}}").loop.model.mean == number


@pytest.mark.parametrize(
    "text", ["NO", "101", "007", "12:30", "2024-13-01", "1e3", "Sabi \U0001f469\u200d\U0001f3a8"]
)
def test_names_stay_text(config, text):
    loaded = config(
        f"name: {text}\nmodel: {{}}\nmonitors:\n- type: ewma\n  name: {text}\ninput:\n  value: {text}"
    )
    assert loaded.loop.name == loaded.loop.monitors[0].name == loaded.layout.value == text


@pytest.mark.parametrize("word", ["null", "none", "None", "off", "false", "~"])
def test_the_guard_turns_off(config, word):
    assert config(f"model: {{}}\nguard: {word}").loop.guard is None


def test_the_input_section(config, tmp_path):
    layout = config(
        "model: {}\ninput: {file: data/a.csv, interval: 1.5 hours, valid: [0, null], decimal: comma}"
    ).layout
    assert layout.file == tmp_path / "data/a.csv"
    assert (layout.interval, layout.valid, layout.decimal) == (Interval(5400, True), (0, float("inf")), ",")
    layout = config("model: {}\ninput: {interval: none, time: none}").layout
    assert not layout.count_gaps
    assert not layout.use_times


def test_anchors_and_merges_work(config):
    loop = config(
        "model: {}\nmonitors:\n- &a {type: ewma, smoothing: 0.1, limit: 2}\n- {<<: *a, limit: 4}"
    ).loop
    assert [(each.smoothing, each.limit) for each in loop.monitors] == [(0.1, 2), (0.1, 4)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("smoothing: 0.2", "smoothing: 1.2", r"line 9: monitors\[1\].smoothing must be at most 1, got 1.2"),
        (
            "smoothing: 0.2",
            "smothing: 0.2",
            r"line 9: unknown key 'smothing' in monitors\[1\]; did you mean 'smoothing'",
        ),
        ("smoothing: 0.2", "smoothing: 0,2", "line 9: .* got '0,2'; write decimals with a point"),
        ("smoothing: 0.2", "smoothing: yes", "line 9: .* must be a number, got True"),
        ("smoothing: 0.2", "smoothing: .nan", "line 9: .* must be a finite number"),
        ("smoothing: 0.2", "smoothing:", "line 9: .*smoothing has no value"),
        ("    smoothing", "\tsmoothing", "line 9: not valid YAML.*not tabs"),
        ("restart: false", "smoothing: 0.3", "line 10: duplicate key 'smoothing', already given on line 9"),
        ("sigma: 11.161", "sigma: 11,161", "line 5: unknown key '161' in model; write decimals with a point"),
        ("[0.785]", "[0,785]", "line 5: model.theta .*; write decimals with a point"),
        ("theta: [0.785]", "ma: [-0.785]", "line 5: .*give 'theta', which is minus the ma"),
        ("sigma: 11.161", "sigma2: 124", "line 5: .*give 'sigma', which is the square root"),
        ("{d: 1", "{name: Flow [l/s], d: 1", "line 5: not valid YAML.*brackets in quotes"),
        ("sigma: 11.161", "sigma:11.161", "line 5: .*a colon and a space"),
        ("[0.785]", "[1.785]", r"line 5: model.theta must be invertible.* got \[1.785\]"),
        ("{d: 1", "{type: varma, d: 1", "line 5: model.type must be one of arima, .* got 'varma'"),
        ("type: cusum", "type: cumsum", "line 11: .* got 'cumsum'; did you mean 'cusum'"),
        ("type: cusum, ", "", r"line 11: monitors\[2\] must have a type \(cuscore, cusum"),
        ("target: 80", "traget: 80", "line 4: unknown key 'traget'; did you mean 'target'"),
        ("target: 80", "target: 80 mm", "line 4: target must be a number, got '80 mm'"),
        ("target: 80", "guard:", "line 4: guard has no value"),
        ("target: 80", "target: !!python/object/apply:os.getcwd []", "line 4: a config holds plain values"),
        ("target: 80", "target: &a [*a]", "line 4: .*nest at most 20 deep"),
        ("format: 1", "format: 2\nnovelty: 1", "line 1: format must be 1 .*newer spc-adjust"),
        ("5min", "5 parsecs", "line 3: input.interval must be a time above 0"),
        ("interval: 5min", "valid: [9, 1]", "line 3: input.valid must be .*low below high"),
        ("gain: 1.2, inertia: 0.5", "omega: [1, -2]", "line 13: MMSE cannot invert this plant"),
        ("initial: 50", "initial: 500", "line 14: actuator.initial must lie from min to max, got 500"),
        ("model:", "#", "line 1: a config needs a model"),
        ("name: film", "name: film\n---", "line 3: not valid YAML"),
    ],
)
def test_a_mistake_gets_its_file_and_line(config, old, new, message):
    with pytest.raises(spc.InputError, match=r"loop.yaml, " + message):
        config(FILM.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("t,value\n1,2", "must be keys with values"),
        ("#" * 300_000, "at most 256,000 bytes"),
        ("a: " + "[" * 5000, "nest at most"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12)),
            "50,000 values",
        ),
        ("model: {}\ninput: {applied: valve}", "line 2: input.applied needs a plant"),
    ],
    ids=range(6),
)
def test_what_is_no_config_is_refused(config, text, message):
    with pytest.raises(spc.InputError, match=message):
        config(text)


def test_doubtful_defaults_are_named(config):
    assert config(FILM).warnings == ()
    warnings = " ".join(config("model: {}\ncontroller: mmse").warnings)
    assert all(f"no {key}" in warnings for key in ("sigma", "mean", "plant", "target"))


def test_another_packages_monitor_is_found_by_its_entry_point(config, tmp_path, write, monkeypatch, request):
    (tmp_path / "ours-1.0.dist-info").mkdir()
    write("ours-1.0.dist-info/METADATA", "Name: ours\nVersion: 1.0\n")
    write(
        "ours-1.0.dist-info/entry_points.txt",
        "[spc.monitors]\nceiling = ours:Ceiling\nbroken = ours:Absent\n",
    )
    write(
        "ours.py",
        "import spc\n"
        "class Ceiling(spc.Monitor):\n"
        "    def __init__(self, height: float):\n"
        "        self.height = height\n"
        "    def observe(self, step):\n"
        "        return int(step.value > self.height)\n",
    )
    monkeypatch.syspath_prepend(tmp_path)
    registered.cache_clear()
    request.addfinalizer(registered.cache_clear)
    assert config("model: {}\nmonitors: [{type: ceiling, height: 2}]").loop.update(3).alarms == ("ceiling",)
    with pytest.raises(spc.InputError, match=r"line 2: monitors\[0\] needs the key 'height'"):
        config("model: {}\nmonitors: [ceiling]")
    (named,) = config(
        "model: {}\nmonitors: [{type: ceiling, height: 2, name: top, restart: no}]"
    ).loop.monitors
    assert (named.name, named.restart) == ("top", False)
    with pytest.raises(spc.InputError, match=r"line 2: monitors\[0\].height must be a number, got 'high'"):
        config("model: {}\nmonitors: [{type: ceiling, height: high}]")
    with pytest.raises(spc.InputError, match=r"line 2: .*ours:Absent cannot be loaded"):
        config("model: {}\nmonitors: [broken]")
    del sys.modules["ours"]
