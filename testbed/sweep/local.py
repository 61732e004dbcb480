"""Runs jobs on this machine, each in a process of its own.

A process pool would lose every job in it when one crashes, and its workers would outlive a killed parent.
"""

import multiprocessing
import os
import signal
import tempfile
import threading
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from testbed.sweep.jobs import Failure, Job, attempt


class LocalWorkers:
    def __init__(self, count: int, scratch: Path) -> None:
        """Jobs keep their temporary files in `scratch`, where a killed job's can be found."""
        self._count, self._scratch = count, scratch.absolute()
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload([__name__, "testbed.simulation"])
        self._running: dict[Any, tuple[int, BaseProcess]] = {}

    def has_room(self) -> bool:
        return len(self._running) < self._count

    def start(self, ticket: int, job: Job) -> None:
        ours, theirs = self._context.Pipe(duplex=False)
        with theirs:
            process = self._context.Process(target=_work, args=(job, theirs, self._scratch), daemon=True)
            process.start()
        self._running[ours] = ticket, process

    def wait(self) -> tuple[int, Any]:
        pipe: Any = wait(list(self._running))[0]
        ticket, process = self._running[pipe]
        try:
            result = pipe.recv()
        except (EOFError, OSError):
            process.join()
            status = process.exitcode or 0
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            result = Failure(f"its worker died: {how}")
        self._end(pipe)
        return ticket, result

    def close(self) -> None:
        for pipe in list(self._running):
            self._end(pipe)

    def _end(self, pipe: Connection) -> None:
        _, process = self._running.pop(pipe)
        if process.is_alive():
            process.kill()
        process.join()
        process.close()
        pipe.close()


def _work(job: Job, pipe: Connection, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its workers.
    threading.Thread(target=follow_parent, daemon=True).start()
    tempfile.tempdir = str(scratch)
    pipe.send(attempt(job))


def follow_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
