"""One model of each family: those of the shipped study."""

from pathlib import Path

import yaml

from spc.models.types import family_named

STUDY = Path(__file__).parents[2] / "simulations" / "beyond_arima.yaml"
STUDIED = {
    keys["type"]: family_named(keys["type"])(**{key: keys[key] for key in keys if key != "type"})
    for keys in yaml.safe_load(STUDY.read_text())["sweep"]["process.model"]
}
