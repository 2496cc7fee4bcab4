"""The size limits, and the process that tries them under a cap on memory and time.

`python -m tests.limit_cases` reads lines such as `at plant delay` or `past plant delay`, and answers each
with a line of JSON: the failure if there is one, the seconds of CPU, and the peak of memory.
"""

import json
import math
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import traceback
import zipfile
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from itertools import product
from pathlib import Path
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
from click.testing import CliRunner

import spc
from spc.cli.main import main
from spc.files.study import read_study

ROOT = Path(__file__).parent.parent
MEMORY, SECONDS = 2**31, 300  # the time is a guard against hangs, and no test of speed
QUICK, LONG, NEVER = "quick", "long", "never"  # in CI, in make test-long, or not tried


class Limit(NamedTuple):
    most: float
    use: Callable  # of a size
    far: float | None = 10**30  # None where nothing can lie past it, or another case has the refusal
    at: str = QUICK
    past: str = QUICK
    says: str = ""  # what the refusal names, if not `most`
    step: float = 1  # from the limit to just past it


def cap(seconds=SECONDS):
    for kind, most in (("AS", MEMORY), ("CPU", seconds), ("CORE", 0)):
        with suppress(ValueError):  # a lower cap is in force, or macOS will not cap memory
            resource.setrlimit(getattr(resource, f"RLIMIT_{kind}"), (most, most))


def written(name, text):
    Path(name).write_text(text, "utf-8")
    return Path(name)


def noise(count, *columns):
    return np.random.default_rng(1).normal(size=(count, *columns))


def small(count):
    """Coefficients that are stationary and invertible however many they are."""
    return [round(0.5 / count, 7)] * count


def command(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    if done.exit_code == 2:
        raise spc.InputError(done.output)
    assert done.exit_code == 0, done.output
    return done.output


def config(model=None, **keys):
    return written("loop.yaml", json.dumps({"model": model or {"phi": [0.5]}} | keys))


def live(path, inputs=None):
    """Takes some readings, and goes on alike from its saved state."""
    first, second = spc.load(path), spc.load(path)
    for value in (0.3, 0.5, None, 0.2):
        first.update(value, inputs=inputs)
    second.restore(json.loads(json.dumps(first.state())))
    step, twin = (each.update(0.4, inputs=inputs) for each in (first, second))
    assert step.value == 0.4
    assert repr(step) == repr(twin)
    assert first.state() == second.state()
    return first


def loop(model=None, **keys):
    return live(config(model, **{"monitors": ["shewhart"]} | keys))


def model(**keys):
    return loop(keys)


def watch(kind, **keys):
    return loop(monitors=[{"type": kind} | keys])


def steer(controller="mmse", model=None, **plant):
    plant = plant if "omega" in plant else {"gain": 1} | plant
    return loop(model or {"d": 1, "theta": [0.5]}, target=0, controller=controller, plant=plant)


def season(period):
    return {"seasonal_d": 1, "seasonal_theta": [0.5], "period": period}


def seasonal_window(window):
    """A state of 2,000 numbers, times the window, may be 2 million."""
    loop(season(1999), monitors=[{"type": "cuscore", "window": window}])


def shared_windows(total):
    """A state of 200 numbers."""
    loop(season(199), monitors=[CUSCORE | {"window": each} for each in (total // 2, total - total // 2)])


def fed(count, **keys):
    inputs = [{"name": f"x{i}", "plant": {"gain": 1}} | keys for i in range(count)]
    live(config(feed_forward=inputs, controller="mmse"), {each["name"]: 0.1 for each in inputs})


def seasonal_inputs(reach):
    periods = [1000] * (reach // 1000 - 1) + [1000 + reach % 1000]
    inputs = [
        {"name": f"x{i}", "plant": {"gain": 1}, "model": season(each)} for i, each in enumerate(periods)
    ]
    live(config(feed_forward=inputs, controller="mmse"), {each["name"]: 0.1 for each in inputs})


def design(model=None, **keys):
    command("design", config(model, **keys))


def state_space(states=1, sensors=1):
    names = [f"s{i}" for i in range(1, sensors)]
    keys = {
        "type": "state_space",
        "transition": np.diag(np.linspace(0.1, 0.9, states)).tolist(),
        "observation": noise(sensors, states).round(2).tolist(),
        "state_variance": [1] * states,
        "observation_variance": [1] * sensors,
    }
    path = config(keys | ({"further_sensors": names} if names else {}), monitors=["shewhart"])
    live(path, dict.fromkeys(names, 0.1) or None)


def many_values(count):
    rules = ",".join("1" * (count - 10))  # the other ten are the keys and the brackets
    live(written("loop.yaml", f"model: {{}}\nmonitors: [{{type: nelson, rules: [{rules}]}}]"))


def aliases(levels):
    lists = "".join(f", &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]" for i in range(levels))
    spc.load(written("loop.yaml", f"model: {{phi: [&a0 0{lists}]}}"))


def nested(depth):
    live(written("loop.yaml", "model: " + "{<<: " * (depth - 2) + "{sigma: 1}" + "}" * (depth - 2)))


def topic(length):
    # Loading a config connects to nothing.
    loop(serve={"mqtt": {"broker": "mqtt://127.0.0.1:1", "readings": "t" * length}})


def read(text, name="data.csv"):
    values = spc.read(written(name, text), "value")["value"]
    assert values.dropna().tolist() == [1.5, 2.5, 3.5]
    assert values.isna().any()


def long_line(length):
    return "value,note\n1.5,a\n,b\n" + "2.5,".ljust(length, "x") + "\n3.5,c\n"


def piped(length):
    """A pipe warns of a line that it leaves out, and goes on."""
    run = [sys.executable, "-m", "spc", "run", config(input={"value": "value"}), "-", "--follow"]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(run, input=long_line(length), capture_output=True, text=True, env=env)
    values = [json.loads(line).get("value") for line in done.stdout.splitlines()]
    assert values[-1:] == [3.5], done.stderr
    if 2.5 not in values:
        raise spc.InputError(done.stderr)


def long_object(length, array):
    rows = ['{"value": 1.5}', '{"value": null}', '{"value": 2.5, "note": "'.ljust(length - 2, "x") + '"}']
    rows.append('{"value": 3.5}')
    read("[" + ",".join(rows) + "]" if array else "\n".join(rows), "data.json")


def many_keys(count):
    rows = [{"value": value} for value in (1.5, None, 2.5, 3.5)]
    rows += [{f"k{i}": 1 for i in range(start, min(start + 999, count))} for start in range(1, count, 999)]
    read("\n".join(map(json.dumps, rows)), "data.jsonl")


def widest(length):
    """The columns have no limit but the length of a line."""
    names = [*map("".join, product(ascii_lowercase, repeat=4))][: length // 5 - 1]
    rows = [cell + ",1" * len(names) for cell in ("1.5", "Bad", "2.5", "3.5")]
    read("\n".join([",".join(["value", *names]), *rows]))


def large_file(size):
    with written("data.csv", "value\n" + "1.5\n" * 1000).open("r+b") as file:
        file.truncate(size)  # it takes no room on the disk
    spc.read("data.csv")


def workbook(last="A5", unpacked=0, noisy=0):
    """With a note in the cell `last`, and a part beside the sheet that brings it to `unpacked` bytes."""
    from openpyxl import Workbook

    book = Workbook()
    book.active[last] = book.active[last.rstrip("0123456789") + "1"] = "note"
    for row, cell in enumerate(("value", 1.5, "Bad", 2.5, 3.5), 1):
        book.active.cell(row, 1, cell)
    book.save("data.xlsx")
    with zipfile.ZipFile("data.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1 if noisy else 9) as archive:
        archive.writestr("noise.bin", np.random.default_rng(1).bytes(noisy))
        rest = unpacked - sum(part.file_size for part in archive.infolist())
        with archive.open("padding.bin", "w") as part:
            for start in range(0, rest, 2**20):
                part.write(bytes(min(2**20, rest - start)))
    assert spc.read("data.xlsx", "value")["value"].dropna().tolist() == [1.5, 2.5, 3.5]


def gapped(missing):
    return f"time,value\n1,1.5\n2,2.5\n{missing + 3},3.5\n"


def gap_rows(missing):
    assert len(spc.read(written("data.csv", gapped(missing)), interval=1)) == missing + 3


def gaps_in_a_fit(span):
    """Gaps short enough not to be cut."""
    times = [*range(200), *range(20_000, span - 1, 20_000), span - 1]
    rows = (f"{time},{value:.3f}\n" for time, value in zip(times, noise(len(times)), strict=True))
    path = written("data.csv", "time,value\n" + "".join(rows))
    command("fit", path, "--interval", 1, "--order", "1,0,0")


def tags(count):
    rows = "".join(f"2026-01-01 00:0{i // count}:00,T{i % count},1.5\n" for i in range(count + 3))
    try:
        command("fit", written("data.csv", "time,tag,value\n" + rows), "--all", "--jobs", 1)
    except spc.InputError as error:  # each tag has too few readings
        if "not fitted" not in str(error):
            raise


def forecast(steps, model=None):
    data = written("data.csv", "value\n1.5\nBad\n2.5\n3.5\n")
    command("forecast", config(model), data, "--steps", steps, "-o", "out.csv")
    assert len(Path("out.csv").read_text("utf-8").splitlines()) == steps + 1


def fit(count=300, **options):
    readings = spc.ARIMA(phi=[0.5]).sample(count, seed=1)
    readings[count // 2] = math.nan
    found = spc.fit(readings, **options)
    assert math.isfinite(found.loglik)
    return found


def plant_fit(count=300, delay=0, **options):
    applied = noise(count).round(1)
    readings = spc.ARIMA(phi=[0.5]).sample(count, seed=2) + 2 * np.roll(applied, delay)
    assert spc.fit(readings, order=(1, 0, 0), applied=applied, delay=delay, **options).plant


def regressors(count):
    fit(400, order=(1, 0, 0), regressors={f"x{i}": row for i, row in enumerate(noise(count + 1, 400)[1:])})


def joint(kind, loops=2, **options):
    first, second = (kind(np.eye(loops), **options) for _ in range(2))
    for row in (np.ones(loops), np.append(math.nan, np.ones(loops - 1))):
        first.update(row)
    second.restore(json.loads(json.dumps(first.state())))
    assert first.update(np.ones(loops)) == second.update(np.ones(loops))
    assert first.statistic == second.statistic


def study_file(**keys):
    usual = {"process": {"model": {"phi": [0.5]}}, "policies": {"none": {}}, "readings": 20, "runs": 2}
    return written("study.yaml", json.dumps(usual | keys))


def study(rows=1, **keys):
    assert len(spc.simulate(study_file(**keys)).table) == rows


def study_rows(count):
    # 10,000 is 100 by 100, and 10,001 is 73 by 137.
    across = next(each for each in range(math.isqrt(count), 0, -1) if count % each == 0)
    sweep = {"process.target": [*range(across)], "policies.none.guard": [*range(10, 10 + count // across)]}
    study(count, sweep=sweep)


def search(count):
    keys = ["controller.kp", "controller.ki", "controller.kd", "plant.gain", "plant.inertia", "dither"]
    policy = {"controller": {"type": "pid", "kp": 0.1, "ki": 0.1, "kd": 0.1}, "plant": {"gain": 1}}
    study(policies={"p": policy}, search={f"policies.p.{key}": [0.1, 0.3] for key in keys[:count]})


def replayed(span):
    written("data.csv", gapped(span - 3))
    process = {"model": {"phi": [0.5]}, "input": {"file": "data.csv", "interval": 1}}
    study(process=process, readings=span, runs=1)


def one_study_of(steps, on_cluster):
    # Only the refusal is tried: at the limit the work is hours by its nature.
    read_study(study_file(readings=10**6, runs=math.ceil(steps / 10**6)), on_cluster)


AR = spc.ARIMA(phi=[0.5])
SETAR = {"type": "setar", "constant": [1, -1], "phi": [[0.5], [-0.4]]}
STEP = {"type": "step", "size": 1}
CUSCORE = {"type": "cuscore", "window": 10_000}
LIMITS = {
    "config bytes": Limit(256_000, lambda n: live(written("a.yaml", "model: {}\n".ljust(n, "#"))), 10**7),
    "config values": Limit(50_000, many_values, 120_000, LONG, LONG),
    "config aliases": Limit(4, aliases, 15, NEVER, says="50,000"),  # no such config is valid
    "config depth": Limit(20, nested, 2000),
    "config number": Limit(10**100, lambda n: loop(target=n), 10**200, step=10**90),
    "name": Limit(200, lambda n: loop(name="x" * n), 100_000),
    "MQTT topic": Limit(65_535, topic, 200_000),
    "quiet": Limit(10**9, lambda n: loop(quiet=n)),
    # ARIMA
    "phi": Limit(100, lambda n: model(phi=small(n)), 1000),
    "theta": Limit(100, lambda n: model(theta=small(n)), 1000),
    "seasonal_phi": Limit(100, lambda n: model(seasonal_phi=small(n), period=2), 1000),
    "seasonal_theta": Limit(100, lambda n: model(seasonal_theta=small(n), period=2), 1000),
    "d": Limit(3, lambda n: model(d=n)),
    "seasonal_d": Limit(2, lambda n: model(seasonal_d=n, period=12)),
    "period": Limit(2000, lambda n: loop(season(n)), at=LONG),
    "reach": Limit(2000, lambda n: model(phi=[0.5], seasonal_phi=[0.5], period=n - 1), 2001, LONG),
    "all orders": Limit(100, lambda n: model(phi=small(n), d=3, theta=small(n), **season(1897)), None, LONG),
    "skip": Limit(10**15, lambda n: loop().skip(n)),
    "skip in a season": Limit(10**15, lambda n: loop(season(2000)).skip(n), None, LONG),
    "psi": Limit(10**6, AR.psi, at=LONG),
    "pi": Limit(10**6, AR.pi, at=LONG),
    "autocovariance": Limit(10**6, AR.autocovariance, at=LONG),
    "variogram": Limit(10**6, AR.variogram, at=LONG),
    "sample": Limit(10**9, lambda n: AR.sample(n, seed=1), at=NEVER),  # at the limit it is 8 GB by its nature
    "forecast": Limit(10**6, lambda n: loop().forecast(n), at=LONG),
    "forecast of a fit": Limit(10**6, lambda n: fit(order=(1, 0, 0)).forecast(n), at=LONG),
    "forecast command": Limit(100_000, forecast, at=LONG),
    "forecast in a season": Limit(9990, lambda n: forecast(n, season(2000)), 100_000, LONG, LONG),
    "forecast simulated": Limit(200, lambda n: forecast(n, SETAR), 100_000, LONG),
    "forecast simulated in Python": Limit(200, lambda n: loop(SETAR).forecast(n), at=NEVER),  # as above
    # Monitors
    "monitors": Limit(100, lambda n: loop(monitors=["cuscore"] * n), 1000),
    "window": Limit(10_000, lambda n: watch("cuscore", window=n)),
    "windows": Limit(100, lambda n: loop(monitors=[CUSCORE] * n), None, LONG),
    "window in a season": Limit(1000, seasonal_window, 10_000, LONG, LONG),
    "windows in a season": Limit(10_000, shared_windows, 20_000, LONG),
    "bump": Limit(10_000, lambda n: watch("cuscore", fault="bump", length=n)),
    "sine": Limit(10**6, lambda n: watch("cuscore", fault="sine", period=n)),
    "stuck": Limit(10**9, lambda n: watch("stuck", length=n)),
    "variance_ewma df": Limit(1000, lambda n: spc.monitors.VarianceEWMA(df=n).update(1.0)),
    "variance_cusum scale": Limit(10, lambda n: watch("variance_cusum", scale=n)),
    "arl0": Limit(10**12, lambda n: watch("cusum", arl0=n)),
    "arl0 of an EWMA": Limit(10**12, lambda n: watch("ewma", arl0=n)),
    "false_alarms": Limit(10**12, lambda n: loop(false_alarms=n)),
    # Minutes at the limit, as the manual says.
    "simulated wait": Limit(10**7, lambda n: watch("cuscore", arl0=n), 10**12, NEVER),
    "baseline": Limit(10**9, lambda n: spc.monitors.Shewhart().arl(0, baseline=n)),
    "Hotelling loops": Limit(100, lambda n: joint(spc.Hotelling, n), 1000),
    "MEWMA loops": Limit(100, lambda n: joint(spc.MEWMA, n), 1000),
    "MEWMA arl0": Limit(10**8, lambda n: joint(spc.MEWMA, arl0=n)),
    "MEWMA all": Limit(100, lambda n: joint(spc.MEWMA, n, arl0=10**8, smoothing=0.01), None, LONG),
    # Adjustment
    "delay": Limit(10_000, lambda n: steer(delay=n)),
    "delay in a season": Limit(10_000, lambda n: steer(model=season(2000), delay=n), None, LONG),
    "delay constrained": Limit(10_000, lambda n: steer("constrained", delay=n), None, LONG),
    "delay dead_band": Limit(10_000, lambda n: steer("dead_band", delay=n), None),
    "delay given PI": Limit(10_000, lambda n: steer({"type": "pi", "ki": 1e-5}, delay=n), None, LONG),
    "delay best PI": Limit(200, lambda n: steer("pi", delay=n), 10_000, LONG),
    "delay best PID": Limit(200, lambda n: steer("pid", delay=n), 10_000, LONG),
    "season constrained": Limit(2000, lambda n: steer("constrained", season(n)), None, LONG),
    "omega": Limit(100, lambda n: steer(omega=[1, *small(n - 1)]), 1000),
    "delta": Limit(100, lambda n: steer(omega=[1], delta=small(n)), 1000),
    "extra_variance": Limit(5, lambda n: steer({"type": "constrained", "extra_variance": n})),
    "alpha": Limit(10**7, lambda n: steer({"type": "constrained", "alpha": n}), at=LONG),
    "pause": Limit(10**15, lambda n: steer({"type": "grubbs", "pause": n})),
    "inputs": Limit(100, fed, 300),
    "inputs delayed": Limit(100, lambda n: fed(n, plant={"gain": 1, "delay": 10_000}), None, LONG),
    "inputs in a season": Limit(2000, seasonal_inputs, 100_000, LONG),
    "design delay": Limit(
        10_000, lambda n: design(controller="mmse", plant={"gain": 1, "delay": n}), None, LONG
    ),
    "design season": Limit(2000, lambda n: design(season(n), monitors=["shewhart"]), None, LONG),
    "design window": Limit(10_000, lambda n: design(monitors=[CUSCORE | {"window": n}]), None, LONG),
    # Families
    "states": Limit(60, state_space, 100, LONG, LONG),
    "sensors": Limit(20, lambda n: state_space(sensors=n), 500),
    "states and sensors": Limit(60, lambda n: state_space(n, 20), None, LONG),
    "arfima orders": Limit(20, lambda n: model(type="arfima", d=0.4, phi=small(n), theta=small(n)), 1000),
    "garch lags": Limit(30, lambda n: model(type="garch", alpha=[0.01] * n, beta=small(n)), 1000),
    "egarch lags": Limit(30, lambda n: model(type="egarch", alpha=small(n), beta=small(n)), 1000),
    "garch df": Limit(1000, lambda n: model(type="garch", alpha=[0.1], df=n)),
    "setar phi": Limit(24, lambda n: model(type="setar", phi=[small(n)] * 2), 1000),
    "star phi": Limit(24, lambda n: model(type="star", phi=[small(n)] * 2), 1000),
    "setar delay": Limit(24, lambda n: model(**SETAR, delay=n)),
    "thresholds": Limit(4, lambda n: model(type="setar", threshold=[*range(n)]), 1000),
    "rcar phi": Limit(8, lambda n: model(type="rcar", phi=small(n), phi_sigma=small(n)), 1000),
    "bilinear lags": Limit(5, lambda n: model(type="bilinear", gamma=0.2, reading_lag=n, shock_lag=n)),
    "gamma_ar shape": Limit(10**6, lambda n: model(type="gamma_ar", phi=0.5, shape=n)),
    # Fits
    "fit p": Limit(30, lambda n: fit(order=(n, 0, 0))),
    "fit q": Limit(30, lambda n: fit(order=(0, 0, n)), at=LONG),
    "fit d": Limit(3, lambda n: fit(order=(0, n, 1))),
    "fit p and q": Limit(30, lambda n: fit(1000, order=(n, 0, n)), None, LONG),
    "fit P and Q": Limit(5, lambda n: fit(order=(0, 0, 0), seasonal_order=(n, 0, n, 4)), at=LONG),
    "fit D": Limit(2, lambda n: fit(order=(0, 0, 0), seasonal_order=(0, n, 1, 4))),
    "fit period": Limit(1500, lambda n: fit(3100, order=(0, 0, 0), seasonal_order=(0, 1, 1, n)), at=LONG),
    "fit regressors": Limit(100, regressors, 1000),
    "fit delay": Limit(10_000, lambda n: plant_fit(30_000, n, plant_order=(0, 0)), 10**6, LONG),
    "fit plant r": Limit(3, lambda n: plant_fit(plant_order=(n, 0)), at=LONG),
    "fit plant s": Limit(10, lambda n: plant_fit(plant_order=(0, n)), at=LONG),
    "fit garch": Limit(30, lambda n: fit(1000, family="garch", order=(n, n)), at=LONG),
    "fit arfima": Limit(5, lambda n: fit(1000, family="arfima", order=(n, n)), at=LONG),
    "fit setar": Limit(24, lambda n: fit(1000, family="setar", order=n, delay=24), at=LONG),
    "fit rcar": Limit(8, lambda n: fit(1000, family="rcar", order=n), at=LONG),
    "fit gaps": Limit(2_000_000, gaps_in_a_fit, 10**8, LONG),
    "fit tags": Limit(99_999, tags, 300_000, LONG, LONG, "100,000"),
    "identify lags": Limit(5000, lambda n: spc.identify(noise(20_000), lags=n).summary(), at=LONG),
    "unit root lags": Limit(500, lambda n: spc.identify(noise(2000)).tests(n), at=LONG),
    "Harris delay": Limit(10_000, lambda n: spc.harris(noise(200_000), delay=n), at=LONG),
    "subgroup size": Limit(
        10**9, lambda n: spc.chart(noise(100), size=n), at=NEVER
    ),  # two subgroups are 16 GB
    # Files
    "file bytes": Limit(2 * 10**9, large_file, 10**11, NEVER),  # gigabytes of readings by its nature
    "line": Limit(100_000, lambda n: read(long_line(n)), 10**7),
    "line of a pipe": Limit(100_000, piped, 10**7, LONG, LONG),
    "line of JSON": Limit(100_000, lambda n: long_object(n, False), 10**7),
    # A longer one is read if it ends within the next chunk, which harms nobody.
    "object in an array": Limit(100_000, lambda n: long_object(n, True), 10**8, past=LONG, step=10**7),
    "columns": Limit(100_000, widest, None, LONG),
    "JSON keys": Limit(2000, many_keys, 100_000),
    "gap rows": Limit(5_000_000, gap_rows, 10**12, LONG),
    "sheet rows by 50": Limit(10**6, lambda n: workbook(f"AX{n}"), 2**20, LONG, says="50,000,000"),
    "workbook packing": Limit(20_000_000, lambda n: workbook(unpacked=n), 3 * 10**7, LONG, LONG),
    "workbook bytes": Limit(10**9, lambda n: workbook(unpacked=n, noisy=10**7), 15 * 10**8, LONG, LONG),
    # Studies
    "study rows": Limit(10_000, study_rows, 10**6, LONG),
    "study rivals": Limit(1000, lambda n: study(n, policies={f"p{i}": {} for i in range(n)}), 2000, LONG),
    "study faults": Limit(
        100, lambda n: study(readings=600, faults=[STEP | {"at": 9 + i} for i in range(n)]), 500
    ),
    "study search": Limit(4, search, 6, LONG),
    "study every": Limit(100_000, lambda n: study(readings=300_000, policies={"p": {"every": n}})),
    "study within": Limit(10**12, lambda n: study(faults=[STEP | {"at": 9}], within=n)),
    "study record": Limit(50_000_000, replayed, 10**11, LONG),
    "study steps": Limit(1e11, lambda n: one_study_of(n, False), 10**17, NEVER),
    "study steps on a cluster": Limit(1e13, lambda n: one_study_of(n, True), 10**17, NEVER),
    "jobs": Limit(4096, lambda n: spc.simulate(study_file(), jobs=n), at=NEVER),  # so many processes
}


def attempt(side, limit):
    if side == "at":
        limit.use(limit.most)
        return
    names = [limit.says] if limit.says else [f"{limit.most:,}", f"{limit.most}", f"{limit.most:g}"]
    named = re.compile(rf"(?<![\d,.])(?<!line )({'|'.join(map(re.escape, names))})(?![,.]?\d)")
    for size in (limit.most + limit.step, limit.far):
        try:
            limit.use(size)
        except spc.InputError as error:
            message = str(error)
        else:
            raise AssertionError(f"{size:,} was not refused")
        assert named.search(message), f"the refusal of {size:,} does not name the limit: {message[:1000]}"
        assert len(message) < 1000, f"the refusal of {size:,} has {len(message):,} characters"


def outcome(case, seconds):
    """Each case has a fork of its own: the imports are paid once, and a crash ends that case alone."""
    side, name = case.split(" ", 1)
    with tempfile.TemporaryDirectory() as folder:
        failure = Path(folder, "failure")
        if not (child := os.fork()):
            try:
                os.chdir(folder)
                os.dup2(2, 1)  # standard output carries the answers
                cap(seconds)
                attempt(side, LIMITS[name])
            except BaseException:
                failure.write_text(traceback.format_exc(-6)[-3000:], "utf-8")
            finally:
                os._exit(0)
        _, status, usage = os.wait4(child, 0)
        said = failure.read_text("utf-8") if failure.exists() else ""
    if os.WIFSIGNALED(status):
        said = f"ended by {signal.Signals(os.WTERMSIG(status)).name}, under {seconds} s and {MEMORY:,} bytes"
    spent = round(usage.ru_utime + usage.ru_stime, 2)
    return {"case": case, "failure": said, "seconds": spent, "peak": usage.ru_maxrss}


def started():
    """Each further thread would reserve address space, and a fork would lack it."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-m", "tests.limit_cases"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=ROOT,
        env=os.environ | threads,
    )


if __name__ == "__main__":
    for module in ("pandas", "openpyxl", "scipy.signal", "scipy.stats", "spc.cli.fit_job", "spc.cli.job"):
        import_module(module)
    for package in (spc, spc.families, spc.monitors, spc.controllers):
        for public in package.__all__:
            getattr(package, public)
    for line in sys.stdin:
        print(json.dumps(outcome(line.strip(), int(sys.argv[1]) if sys.argv[1:] else SECONDS)), flush=True)
