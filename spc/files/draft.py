"""The config that `spc fit` writes: short, commented, and ready for `spc run`."""

import json
import math
import re
import textwrap
from collections.abc import Mapping
from dataclasses import replace

from spc.errors import InputError
from spc.files.config import FORMAT
from spc.fitting.form import BLOCKS
from spc.fitting.result import Fit
from spc.models.arima import ARIMA

_PLAIN = re.compile(
    r"(?!(?i:null|none|true|false|yes|no|on|off|y|n)$)([A-Za-z_][\w./-]*|\d+[a-z]+)", re.ASCII
)
_MONITORS = """\
# Each watches the one-step errors, in sigmas. Raise a limit for fewer false alarms.
monitors:
  - {type: shewhart, limit: 3}                # a spike: one false alarm in 370 readings, if errors are normal
  - {type: cuscore, fault: step, limit: 3.4}  # a shift of the level, with its onset and size
"""
_ADJUSTMENT = """\
# To adjust, say where the readings should be and how far one unit of the setting moves them:
# target: {target}
# plant: {{gain: 1.0}}
# controller: {{type: mmse}}
"""


def draft_config(fit: Fit, name: str, origin: str, section: Mapping[str, object], level: float) -> str:
    """`origin` says what was fitted, `section` is the `input`, and `level` is a typical reading."""
    remarks = [f"Fitted to {origin}.", fit._verdict.headline]
    top = [*(_comment(remark) for remark in remarks), f"format: {FORMAT}", f"name: {_spelt(name)}"]
    if section:
        top.append(f"input: {_spelt(section)}")
    settings = {key: each for key, each in _rounded(fit.model)._settings().items() if each or key == "sigma"}
    if fit._estimate.form.constant == "mean":
        settings.setdefault("mean", 0)
    signs = "; theta is minus the ma of R and statsmodels" * bool(fit.model.theta or fit.model.seasonal_theta)
    model = [
        f"# {fit._estimate.form}{signs}.",
        "model:",
        *(f"  {k}: {_spelt(v)}" for k, v in settings.items()),
    ]
    parts = ["\n".join(top) + "\n", "\n".join(model) + "\n", _MONITORS]
    if fit.verdict == "wandering":
        parts.append(_ADJUSTMENT.format(target=f"{level:.6g}"))
    return "\n".join(parts)


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, 110, initial_indent="# ", subsequent_indent="# ")


def _spelt(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_spelt(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_spelt, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    if value == "none" or _PLAIN.fullmatch(value):
        return value
    letters = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in letters)


def _rounded(model: ARIMA) -> ARIMA:
    """To the fewest digits that leave the roots near the unit circle, and the level, where they are."""
    smallest = model.sigma / 1000
    places = math.ceil(-math.log10(smallest))
    model = replace(
        model,
        sigma=float(f"{model.sigma:.4g}"),
        mean=round(model.mean, places),
        drift=round(model.drift, places + 1),
    )
    for name in BLOCKS:
        exact = getattr(model, name)
        margin = min(abs(1 - sum(c * side**lag for lag, c in enumerate(exact, 1))) for side in (1, -1))
        fewest = 4 if margin < 1e-12 else max(4, math.ceil(-math.log10(margin / 200)))
        for digits in range(fewest, 16):
            try:
                model = replace(model, **{name: [round(each, digits) for each in exact]})  # type: ignore[arg-type]
                break
            except InputError:
                continue
    return model
