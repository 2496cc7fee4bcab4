"""Work for `Workers`, in a module that a new process imports quickly."""

import os
import signal
import time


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


def killed_once(mark, number):
    if number == 11 and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def deadly(number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number
