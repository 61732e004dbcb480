import os
import subprocess
import sys

from pytest import approx

from testbed.emulation.starvation import Starvation, waited_s


def test_only_a_burst_beyond_the_usual_wait_counts():
    starvation, total_s = Starvation(routers=2), 5.0
    for number, step_s in enumerate([0, 0.2, 0.2, 0.5, 0.4, 0.2, 0.2, 0.2, 0.2]):
        total_s += step_s
        restarted = {2: total_s} if number < 8 else {3: 99.0}
        starvation.step({1: total_s, **restarted})
        if number == 7:
            assert starvation.excess_s == approx(0.3)
    assert starvation.excess_s == approx(1.3 - 0.7)


def test_processes_that_share_a_core_wait_for_it():
    core = min(os.sched_getaffinity(0))
    spin = (
        f"import os, sys, time\nos.sched_setaffinity(0, {{{core}}})\nsys.stdin.readline()\n"
        "while time.process_time() < 0.3: pass\nprint(flush=True)\nsys.stdin.read()"
    )
    command, pipes = [sys.executable, "-c", spin], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for process in (one, other):
            os.write(process.stdin.fileno(), b"\n")
        for process in (one, other):
            process.stdout.readline()
        assert sum(waited_s([one.pid, other.pid]).values()) > 0.2
        for process in (one, other):
            process.stdin.close()
    assert waited_s([one.pid]) == {}
