"""Work for `Workers`, in a module that a new process imports quickly."""

import io
import os
import signal
import time
from contextlib import redirect_stderr
from unittest.mock import patch

from spc.progress import progress


def square(number):
    return number**2


def slow_first(number):
    time.sleep(0.2 * (number == 0))
    return number, os.getpid()


def marked(file):
    time.sleep(0.1)
    file.touch()


def raising(error):
    if error:
        raise error


def drawn_on_a_terminal(share):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with redirect_stderr(terminal), patch("spc.progress.PATIENCE", 0), progress("Working") as advance:
        advance(share)
    return terminal.getvalue()


def killed_once(mark, number):
    if number == 11 and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def deadly(number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number
