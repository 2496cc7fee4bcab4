import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """Published series and their expected values, which belong to others and are not shipped."""
    folder = os.environ.get("SPC_REFERENCE_DATA")
    if not folder:
        pytest.skip("SPC_REFERENCE_DATA is not set")
    return Path(folder).resolve()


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
