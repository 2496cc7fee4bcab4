import os
import platform
import sys
from importlib import import_module
from importlib.metadata import distributions

from spc.cli.main import mode

PEERS = ("river", "statsmodels", "statsforecast", "simple-pid", "control", "scipy", "pandas")
PARTS = {
    "loop": ["loop_speed", "loop_memory"],
    "families": ["family_speed"],
    "fit": ["fit_speed"],
    "read": ["read_speed"],
    "command": ["command_speed"],
    "limits": ["limit_speed", "machine_temperature", "diagnosis_accuracy"],
    "study": ["study_speed"],
    "service": ["service_speed"],
}

versions = {each.name: each.version for each in distributions()}
peers = ", ".join(f"{name} {versions[name]}" for name in PEERS if name in versions)
print(
    f"spc {mode()}, Python {platform.python_version()}, {os.cpu_count()} {platform.machine()} cores; {peers}"
)
met = [
    import_module(f"benchmarks.{module}").main() for name in sys.argv[1:] or PARTS for module in PARTS[name]
]
sys.exit(0 if all(met) else 1)
