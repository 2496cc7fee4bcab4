import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from spc.errors import InputError
from spc.run_lengths.autoregression import AutoregressionLengths
from spc.run_lengths.baseline import arl_over_baselines
from spc.run_lengths.chain import mean_length
from spc.run_lengths.cusum import CusumLengths
from spc.run_lengths.ewma import EwmaLengths
from spc.run_lengths.lengths import Fault, NoFormula
from spc.run_lengths.limit import limit_for
from spc.run_lengths.moving_range import MovingRangeLengths
from spc.run_lengths.rules import RuleLengths
from spc.run_lengths.shewhart import ShewhartLengths
from spc.run_lengths.variance import VarianceCusumLengths, VarianceEwmaLengths

TABLE = list(csv.DictReader(Path(__file__).with_name("arl.csv").read_text("utf-8").splitlines()))
NELSON = {"1": 1, "2": 5, "3": 6, "4": 2}  # the table has Western Electric's numbers


def tabled_chart(chart, given, limit):
    if chart == "cusum":
        sided = "upper" if given["sided"] == "one" else "two"
        return CusumLengths(float(given["k"]), limit, sided, float(given["head_start"]))
    if chart == "shewhart_rules":
        return RuleLengths(tuple(NELSON[rule] for rule in given["rules"].split("+")), limit, 8)
    if chart == "ewma_s2":
        return VarianceEwmaLengths(float(given["smoothing"]), limit, int(given["df"]))
    if chart == "shewhart_ar1":
        raw = given["type"] == "modified"
        return AutoregressionLengths(float(given["phi"]), -limit, limit) if raw else ShewhartLengths(limit)
    return EwmaLengths(float(given["smoothing"]), limit, given["limits"] == "exact")


def tabled_value(row):
    chart, measure, shift = row["chart"], row["measure"], float(row["shift"])
    given = dict(pair.split("=") for pair in row["params"].split(";"))
    if measure == "limit":
        least = float(given.get("head_start", 0))
        return limit_for(lambda limit: tabled_chart(chart, given, limit), float(given["arl0"]), least, 3.0)
    lengths = tabled_chart(chart, given, float(given.get("limit") or given.get("h") or given.get("upper", 3)))
    fault = Fault(scale=shift) if chart == "ewma_s2" else Fault((shift,))
    if given.get("type") == "residual":
        fault = Fault((shift, shift * (1 - float(given["phi"]))))
    if chart == "ewma_estimated":
        return arl_over_baselines(lengths, fault, int(given["n"]), given["estimated"])
    if measure == "quantile":
        return lengths.quantile(float(given["p"]), fault)
    return getattr(lengths, measure)(fault)


@pytest.mark.parametrize("row", TABLE, ids=lambda row: "-".join(list(row.values())[:4]))
def test_the_table_of_reference_values_is_met(row):
    assert abs(tabled_value(row) - float(row["value"])) <= float(row["tolerance"])
