"""The manual's pages and their examples, and a terminal into which the commands are typed."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner

from spc.cli.main import main
from tests.services import eventually

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PRINTED_ADDRESS = "http://127.0.0.1:8000"


def blocks(page):
    """The language and the text of each fenced block, in a list item too."""
    found = re.findall(r"^( *)```(.*?)\n(.*?)^\1```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, textwrap.dedent(text)) for _, language, text in found]


def commands(language, text):
    """Each command of a block, with the output that is shown for it."""
    text = text.replace("\\\n", "")
    if language == "sh":
        return [(line, "") for line in text.splitlines() if shlex.split(line, comments=True)]
    if language == "console":
        before, *entries = re.split(r"^\$ ", text, flags=re.MULTILINE)
        assert not before, "a console block starts with '$ '"
        return [entry.split("\n", 1) for entry in entries]
    return []


class Terminal:
    """A service runs on a free port, until the next one starts or `stop_service`."""

    def __init__(self, log):
        self.log, self.service, self.address = log, None, None
        # Neither a token nor a proxy of the developer's may come between curl and the service.
        self.env = {
            key: value
            for key, value in os.environ.items()
            if key != "SPC_TOKEN" and not key.lower().endswith("_proxy")
        }

    def run(self, command):
        """Return its standard output."""
        match shlex.split(command, comments=True):
            case ["cd", folder]:
                os.chdir(folder)
                return ""
            case ["spc", *arguments] if arguments[0] == "serve" or "--live" in arguments:
                return self._start_service(arguments)
            case ["spc", *arguments] if "--scheduler" not in arguments:
                done = CliRunner().invoke(main, arguments, catch_exceptions=False)
                assert done.exit_code == 0, done.output
                return done.stdout
            case ["curl", url, *options] if self.service and url.startswith(f"{PRINTED_ADDRESS}/"):
                url = url.replace(PRINTED_ADDRESS, self.address)
                return self._call("curl", ["curl", "--disable", "--fail", url, *options])
            case ["openssl", "req", *_]:
                return self._call("openssl", ["sh", "-c", command])
        pytest.fail(f"teach Terminal to run this, or give the reason in NOT_RUN: {command}")

    def _call(self, program, arguments):
        if not shutil.which(program):
            pytest.skip(f"{program} is missing")
        done = subprocess.run(arguments, env=self.env, capture_output=True, encoding="utf-8", timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def _start_service(self, arguments):
        assert not any(each.startswith("--host") for each in arguments), "tests listen on 127.0.0.1 only"
        self.stop_service()
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "spc", *arguments, "--port", "0"]
            self.service = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)

        def address():
            assert self.service.poll() is None, self.log.read_text("utf-8")
            return re.search(r"Serving .* at (http://127.0.0.1:\d+),", self.log.read_text("utf-8"))

        self.address = eventually(address, 120)[1]
        self._call("curl", ["curl", "--disable", "--fail", f"{self.address}/"])  # the dashboard
        return self.log.read_text("utf-8")

    def stop_service(self):
        service, self.service = self.service, None
        if service:
            service.terminate()
            try:
                assert service.wait(60) == 0, self.log.read_text("utf-8")
            finally:
                service.kill()
                service.wait()
