"""Sweeps as real processes, which are interrupted and killed."""

import csv
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from testbed.commands import main
from testbed.emulation.waiting import wait_until
from testbed.sweep import driver

# Notes each point that starts, and holds the third until the gate opens.
GATED = """
import os, pathlib, time
from controller import Policy

HERE = pathlib.Path({folder!r})

class Gated(Policy):
    def __init__(self, settings):
        super().__init__(settings)
        (HERE / f"started-{{settings.safeguard_s:g}}-{{os.getpid()}}").touch()
        deadline = time.monotonic() + 120
        while settings.safeguard_s == 3 and not (HERE / "gate").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
"""
GOSPF = "import sys, testbed.commands as c; sys.exit(c.main())"
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def spawn(tmp_path):
    """Starts Python in a process group of its own. Its output goes to NAME.log."""
    processes = []

    def start(name, *words):
        with (tmp_path / f"{name}.log").open("w") as log:
            command = [sys.executable, *map(str, words)]
            environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
            if name.startswith("dask"):
                environment["TMPDIR"] = str(tmp_path)
            processes.append(
                subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True, env=environment)
            )
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def words(tmp_path):
    (tmp_path / "gated.py").write_text(GATED.format(folder=str(tmp_path)))
    flags = ["--set", "hours=2.2", "--policy", f"{tmp_path}/gated.py:Gated", "--safeguard", "1,2,3,4"]
    return ["sweep", "lab-graft", *flags, "--out", str(tmp_path / "out")]


def until(condition, what):
    wait_until(condition, lambda: what, 90)


def started(folder, point):
    return [int(path.name.rpartition("-")[2]) for path in folder.glob(f"started-{point}-*")]


def members(group):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, pgid = path.read_text().rpartition(")")[2].split()[:3]
            found += [path.parent.name] * (int(pgid) == group and state != "Z")
    return found


def assert_whole(folder):
    with (folder / "results.csv").open(newline="") as file:
        rows = [
            (row["green.safeguard_s"], row["error"], float(row["saving_pct"]) > 0)
            for row in csv.DictReader(file)
        ]
    assert rows == [(point, "", True) for point in "1234"]
    assert not (folder / "work").exists()


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_sweep_leaves_no_workers_and_resumes(tmp_path, spawn, words, how, capsys, monkeypatch):
    process = spawn("sweep", "-c", GOSPF, *words, "--jobs", 1)
    until(lambda: started(tmp_path, 3), "the third point")
    assert main(words) == 2
    assert "another sweep is running" in capsys.readouterr().err
    assert str(started(tmp_path, 3)[0]) in members(process.pid)
    journal = tmp_path / "out" / "journal.jsonl"
    if how == "kill":
        process.kill()
        journal.write_bytes(journal.read_bytes()[:-20])
    else:
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
        assert "Traceback" not in (tmp_path / "sweep.log").read_text()
        assert len((tmp_path / "out" / "results.csv").read_text().splitlines()) == 3
    until(lambda: not members(process.pid), "the workers to end")

    (tmp_path / "gate").touch()
    monkeypatch.setattr(driver, "write_sweep_report", lambda *_: None)
    assert main(words) == 0
    assert_whole(tmp_path / "out")
    assert [len(started(tmp_path, point)) for point in "1234"] == [1, 2 if how == "kill" else 1, 2, 1]
    assert sorted(json.loads(line)[0] for line in journal.read_text().splitlines()) == [0, 1, 2, 3]


@pytest.fixture
def scheduler(tmp_path, spawn):
    pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    process = spawn("dask", "-m", "dask", "scheduler", *PRIVATE, "--port", 0, "--scheduler-file", contact)
    until(lambda: contact.exists() and contact.read_text().endswith("}"), "the scheduler")
    return process, json.loads(contact.read_text())["address"]


def test_a_lost_scheduler_ends_the_sweep_with_a_message(tmp_path, spawn, words, scheduler):
    process, address = scheduler
    client = spawn("sweep", "-c", GOSPF, *words, "--scheduler", address)
    until(lambda: "no workers" in (tmp_path / "sweep.log").read_text(), "the sweep to wait for workers")
    process.kill()
    assert client.wait(90) == 1
    said = (tmp_path / "sweep.log").read_text()
    assert "gospf: lost the Dask scheduler" in said and "Traceback" not in said


def test_a_dask_cluster_loses_a_worker_and_never_sees_the_clients_files(tmp_path, spawn, words, scheduler):
    _, address = scheduler
    demands = tmp_path / "flows.csv"
    demands.write_text("source,target,peak_mbps\nR1,R2,1\n")
    client = spawn("sweep", "-c", GOSPF, *words, "--demands", demands, "--scheduler", address)
    until(lambda: "no workers" in (tmp_path / "sweep.log").read_text(), "the sweep to wait for workers")
    demands.unlink()
    (tmp_path / "gated.py").unlink()
    flags = [*PRIVATE, "--no-nanny", "--nthreads", 1]
    workers = [spawn(f"dask{n}", "-m", "dask", "worker", address, *flags) for n in range(2)]
    until(lambda: started(tmp_path, 3), "the third point")
    victim, survivor = sorted(workers, key=lambda worker: worker.pid not in started(tmp_path, 3))
    victim.kill()
    victim.wait()
    (tmp_path / "gate").touch()

    assert client.wait(120) == 0, (tmp_path / "sweep.log").read_text()
    assert_whole(tmp_path / "out")
    assert set(started(tmp_path, 3)) == {victim.pid, survivor.pid}
    assert (tmp_path / "out" / "figures" / "green.safeguard_s.png").exists()
