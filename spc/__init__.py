"""Statistical process control and feedback adjustment for autocorrelated readings."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "ARIMA",
    "MEWMA",
    "Actuator",
    "Capability",
    "Chart",
    "Controller",
    "Costs",
    "Episode",
    "Fit",
    "Harris",
    "Hotelling",
    "Identification",
    "Input",
    "InputError",
    "Intervention",
    "Loop",
    "Monitor",
    "Performance",
    "Plant",
    "Process",
    "Simulation",
    "Step",
    "capability",
    "chart",
    "fit",
    "harris",
    "identify",
    "load",
    "performance",
    "read",
    "simulate",
]

# In a checkout, monitors/, controllers/ and configs/ stand beside this package, not inside it.
if not _Path(__file__).with_name("monitors").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

# Loaded on first use, so that `spc --help` imports nothing numeric.
_HOMES = {
    "ARIMA": "spc.models.arima",
    "Actuator": "spc.core.actuator",
    "Capability": "spc.charts.capability",
    "Chart": "spc.charts.chart",
    "Controller": "spc.core.controller",
    "Costs": "spc.core.costs",
    "Episode": "spc.core.episode",
    "Fit": "spc.fitting.result",
    "Harris": "spc.fitting.harris",
    "Hotelling": "spc.charts.hotelling",
    "Identification": "spc.fitting.identification",
    "Input": "spc.core.measured",
    "InputError": "spc.errors",
    "Intervention": "spc.fitting.intervention",
    "Loop": "spc.core.loop",
    "MEWMA": "spc.charts.mewma",
    "Monitor": "spc.core.monitor",
    "Performance": "spc.tuning.performance",
    "Plant": "spc.core.plant",
    "Process": "spc.core.process",
    "Simulation": "spc.simulation.result",
    "Step": "spc.core.step",
    "capability": "spc.charts.capability",
    "chart": "spc.charts.chart",
    "fit": "spc.fitting.fit",
    "harris": "spc.fitting.harris",
    "identify": "spc.fitting.identification",
    "load": "spc.files.config",
    "performance": "spc.tuning.performance",
    "read": "spc.files.frame",
    "simulate": "spc.files.study",
}

if _TYPE_CHECKING:
    from spc.charts.capability import Capability, capability
    from spc.charts.chart import Chart, chart
    from spc.charts.hotelling import Hotelling
    from spc.charts.mewma import MEWMA
    from spc.core.actuator import Actuator
    from spc.core.controller import Controller
    from spc.core.costs import Costs
    from spc.core.episode import Episode
    from spc.core.loop import Loop
    from spc.core.measured import Input
    from spc.core.monitor import Monitor
    from spc.core.plant import Plant
    from spc.core.process import Process
    from spc.core.step import Step
    from spc.errors import InputError
    from spc.files.config import load
    from spc.files.frame import read
    from spc.files.study import simulate
    from spc.fitting.fit import fit
    from spc.fitting.harris import Harris, harris
    from spc.fitting.identification import Identification, identify
    from spc.fitting.intervention import Intervention
    from spc.fitting.result import Fit
    from spc.models.arima import ARIMA
    from spc.simulation.result import Simulation
    from spc.tuning.performance import Performance, performance
else:

    def __getattr__(name: str) -> object:
        if name in ("monitors", "controllers", "families"):
            return _import_module(f"spc.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'spc' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "controllers", "families", "monitors"]
