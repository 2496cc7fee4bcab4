import os
import platform
import sys
from importlib.metadata import version

from benchmarks import loop_memory, loop_speed
from spc.cli.main import mode

peers = ", ".join(f"{name} {version(name)}" for name in ("river", "statsmodels", "simple-pid", "scipy"))
print(
    f"spc {mode()}, Python {platform.python_version()}, {os.cpu_count()} {platform.machine()} cores; {peers}"
)
sys.exit(0 if loop_speed.main() & loop_memory.main() else 1)
