import os
import platform
import sys
from importlib.metadata import version

from benchmarks import (
    family_speed,
    fit_speed,
    limit_speed,
    loop_memory,
    loop_speed,
    machine_temperature,
    read_speed,
    service_speed,
    study_speed,
)
from spc.cli.main import mode

peers = ", ".join(
    f"{name} {version(name)}"
    for name in ("river", "statsmodels", "statsforecast", "simple-pid", "control", "scipy")
)
print(
    f"spc {mode()}, Python {platform.python_version()}, {os.cpu_count()} {platform.machine()} cores; {peers}"
)
parts = {
    "loop": [loop_speed, loop_memory],
    "families": [family_speed],
    "fit": [fit_speed],
    "read": [read_speed],
    "limits": [limit_speed, machine_temperature],
    "study": [study_speed],
    "service": [service_speed],
}
met = [module.main() for name in sys.argv[1:] or parts for module in parts[name]]
sys.exit(0 if all(met) else 1)
