"""The one way to wait."""

import time
from collections.abc import Callable
from typing import TypeVar

from testbed.emulation.errors import WaitError

T = TypeVar("T")


def wait_until(
    probe: Callable[[], T | None],
    what: str | Callable[[], str],
    timeout_s: float = 20.0,
    interval_s: float = 0.02,
) -> T:
    """Poll until `probe` gives something true, and return that.

    `what` completes "waiting for ...". As a function, it is called on a time-out, to say what is lacking.
    """
    deadline = time.monotonic() + timeout_s
    while not (result := probe()):
        if time.monotonic() >= deadline:
            raise WaitError(
                f"gave up after {timeout_s:g} s of waiting for {what() if callable(what) else what}"
            )
        time.sleep(interval_s)
    return result
