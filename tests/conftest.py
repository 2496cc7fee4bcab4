import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Every port is a free one on the loopback. Dask soon gives up on a task that kills its workers.
CLUSTER = """
import sys, dask, distributed
dask.config.set({"distributed.scheduler.allowed-failures": 1})
with distributed.LocalCluster(
    n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0,
    dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="session")
def reference():
    """Published series and their expected values, which belong to others and are not shipped."""
    folder = os.environ.get("SPC_REFERENCE_DATA")
    if not folder:
        pytest.skip("SPC_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The address of a Dask cluster of two processes, which imports the tests from another folder."""
    folder = tmp_path_factory.mktemp("cluster")
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-c", CLUSTER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": paths, "DASK_TEMPORARY_DIRECTORY": str(folder)},
        ) as cluster,
    ):
        address = cluster.stdout.readline().strip()
        assert address, (folder / "log").read_text()
        yield address


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def spc_command(tmp_path):
    """Runs the real command in a scratch folder."""

    def run(*arguments, stdin="", status=0):
        command = [sys.executable, "-W", "error", "-m", "spc", *map(str, arguments)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=120
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
