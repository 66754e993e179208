"""Work that is given to a fork has the outcome that it would have had here."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SCRIPT = """
import json, os, signal, threading, time, warnings
import psutil
from hayari.core.forks import in_advance

here, done = os.getpid(), threading.Event()

def prepare():
    away = os.getpid() != here
    {preparing}
    return lambda number: (away, 2 * number)

{before}
with warnings.catch_warnings(record=True) as raised, in_advance(prepare) as start:
    result = {call}
done.set()
print(json.dumps([result, len(raised), len(psutil.Process().children())]))
"""


def outcome(preparing="", before="", call="start(4)()", threads="2"):
    """Run in a process of its own, since the one of the tests may have threads."""
    script = SCRIPT.format(preparing=preparing, before=before, call=call)
    environment = os.environ | {"NUMBA_NUM_THREADS": threads}
    return json.loads(
        subprocess.check_output([sys.executable, "-c", script], env=environment, timeout=60)
    )


def test_a_fork_does_the_work_in_silence_and_is_gone_afterwards():
    assert outcome("print('noise', flush=True)") == [[True, 8], 0, 0]


@pytest.mark.parametrize(
    "case",
    [
        {"threads": "1"},
        {"before": "threading.Thread(target=done.wait).start()"},
        {"preparing": "assert not away"},
        {"preparing": "away and os.kill(os.getpid(), signal.SIGKILL)"},
    ],
    ids=["one core", "another thread", "an error", "killed"],
)
def test_the_work_is_done_here_if_a_fork_cannot_do_it(case):
    assert outcome(**case) == [[False, 8], 0, 0]


def test_an_argument_that_cannot_travel_is_used_here():
    local = "type('Local', (), {'__rmul__': lambda self, other: 8})()"
    assert outcome(call=f"start({local})()") == [[False, 8], 0, 0]


def test_a_warning_is_raised_here():
    assert outcome("warnings.warn('mind')") == [[False, 8], 1, 0]


def test_a_fork_that_is_not_asked_is_not_waited_for():
    assert outcome("time.sleep(100)", call="None") == [None, 0, 0]


def test_a_later_fork_can_wait_for_an_earlier_one(tmp_path):
    script = """
import os, pathlib, time
from hayari.core.forks import alongside, in_advance

mark = pathlib.Path("mark")

def prepare():
    wait()
    return lambda: (mark.exists(), os.getpid())

with alongside(lambda: time.sleep(0.5) or mark.touch()) as wait, in_advance(prepare) as start:
    found, process = start()()
print(found, process != os.getpid())
"""
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_NUM_THREADS": "2"}, "text": True}
    assert subprocess.check_output([sys.executable, "-c", script], **options) == "True True\n"


def test_a_fork_ends_with_a_parent_that_is_killed(tmp_path):
    script = """
import os, signal, time, psutil
from hayari.core.forks import alongside

with alongside(lambda: time.sleep(600)):
    print(psutil.Process().children()[0].pid, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)
"""
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_NUM_THREADS": "2"}, "check": False}
    fork = int(
        subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, **options).stdout
    )
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if psutil.Process(fork).status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.1)
        os.kill(fork, 9)
        pytest.fail("the fork outlived its parent")
