"""What this machine can keep up with."""

import os

_ROUTERS_PER_CORE = {"kernel": 25, "openflow": 5}
"""In real time. Every hop through a userspace switch costs a turn of a process."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def needed_stretch(routers: int, forwarding: str) -> int:
    """A rule of thumb for Mininet."""
    return max(1, round(routers / _ROUTERS_PER_CORE[forwarding] / cores()))
