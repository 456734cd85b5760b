"""Tasks that workers can import."""

import os
import signal
import time

from mesrobust.progress import report
from tests.processes import wait_until


def process_id(_year):
    time.sleep(0.02)
    return os.getpid()


def search(heard, _year):
    report("gap 3 %")
    report("too soon after the first")
    wait_until(heard.exists)


def nap(seconds, number):
    time.sleep(seconds)
    return number


def nap_unless(mark, number):
    return nap(0 if mark.exists() else 0.3, number)


def fail(error):
    raise error


def square_but_die_once(number, folder, _year):
    with (folder / "calls").open("a") as calls:
        print(number, file=calls)
    if number == 3 and not (folder / "died").exists():
        wait_until(lambda: all((folder / f"got{earlier}").exists() for earlier in range(3)))
        (folder / "died").touch()
        die()
    return number**2


def square_unless_first(number, mark, _year):
    if mark and not mark.exists():
        mark.touch()
        die()
    return number**2


def die():
    os.kill(os.getpid(), signal.SIGKILL)
