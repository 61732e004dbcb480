"""A process for each core. They live long, since most parts are quicker than the imports that they need."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from unittest.mock import patch

from publishing.measurement import PublishError
from testbed.machine import cores
from testbed.sweep.local import follow_parent


@contextmanager
def workers() -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(cores(), multiprocessing.get_context("spawn"), _begin)
    try:
        # Sums in several threads differ in their last bits.
        with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):
            yield pool
    except BrokenProcessPool as error:
        raise PublishError("a worker was killed, perhaps for lack of memory: try --resume") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _begin() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # or Ctrl-C would only move it on to the next part
    threading.Thread(target=follow_parent, daemon=True).start()
