"""Tasks for the executor. Workers import them from here."""

import os
import time
from pathlib import Path


def where(seconds):
    time.sleep(seconds)
    return os.getpid()


def nap(seconds):
    time.sleep(seconds)
    return seconds


def square_or_die(number):
    if number < 0:
        os._exit(1)
    time.sleep(0.05)
    return number * number


def die_once(folder, number):
    """The first worker to be given 3 dies."""
    mark = Path(folder, "died")
    if number == 3 and not mark.exists():
        mark.touch()
        os._exit(1)
    return number * number


class Counting:
    def __init__(self):
        self.calls = 0

    def __call__(self, _):
        self.calls += 1
        return self.calls
