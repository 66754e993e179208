"""Whole processes, as a shell and a terminal treat them."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from commands import PROGRAM

from hayari import open_results

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pipes and signals")

TOWN = ("covid-town", "--set", "days=6", "--set", "city.houses=40", "--runs", 6)
COMMANDS = {
    "compare": ("compare", "covid-town", *TOWN),
    "sweep": ("sweep", *TOWN, "--vary", "initial.infected=1,2"),
}


@pytest.mark.parametrize("name", ["compare", "sweep"])
def test_a_closed_pipe_loses_nothing(name, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, *map(str, COMMANDS[name]), "--out", tmp_path]
    status = subprocess.run(command, stdout=writer, stderr=writer, check=False).returncode
    os.close(writer)
    assert status == 0
    assert len(open_results(tmp_path).table("runs")) == 12


@pytest.mark.parametrize("moment", ["starting", "working"])
def test_ctrl_c_with_workers_prints_no_traceback(moment, tmp_path):
    def has_come():
        if moment == "working":
            return any(tmp_path.glob("*.journal"))
        children = psutil.Process(process.pid).children()
        workers = [each for each in children if "--process-name" in each.cmdline()]
        return any(each.cpu_times().user > 0.1 for each in workers)

    with subprocess.Popen(
        [*PROGRAM, "run", "covid-town", "--runs", "5000", "--jobs", "2", "--out", tmp_path],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not has_come():
                assert process.poll() is None
                time.sleep(0.02)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            err = process.communicate(timeout=120)[1].decode()
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Interrupted." in err
    assert "Traceback" not in err
