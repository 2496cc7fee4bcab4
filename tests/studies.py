"""Studies from Python data, by way of a file."""

import json
import tempfile
from pathlib import Path

import spc

IMA = {"d": 1, "theta": [0.7]}
MMSE = {"controller": "mmse"}


def simulated(process, policies, jobs=1, scheduler=None, **keys):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(json.dumps({"process": process, "policies": policies, **keys}))
        return spc.simulate(path, jobs=jobs, scheduler=scheduler)


def only_row(process, policy, **keys):
    return simulated(process, {"only": policy}, **keys).table.iloc[0]


def assert_near(row, figure, truth, precision=0.02):
    """Within four standard errors, which must be small enough to tell."""
    assert abs(row[figure] - truth) <= 4 * row[f"{figure}_se"], (figure, row[figure], truth)
    assert row[f"{figure}_se"] <= precision * abs(truth)
