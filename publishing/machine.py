"""Which machine a figure comes from, and whether it is quiet."""

import os
import platform
import re
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from publishing.measurement import PublishError
from testbed.machine import cores

PACKAGES = {"iperf3": "iperf3", "frr": "FRR", "bird2": "BIRD", "openvswitch-switch": "Open vSwitch"}
QUIET_CORES, PATIENCE_S = 0.2, 120


def hardware() -> str:
    """As in "2 virtual cores of AMD EPYC 7763, 24 GB"."""
    about = ""
    with suppress(OSError):
        about = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: *(.+?)(?: \d+-Core)?(?: Processor)?$", about, re.MULTILINE)
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    unit = "virtual " * (" hypervisor" in about) + "core" + "s" * (cores() > 1)
    return f"{cores()} {unit} of {model[1] if model else platform.machine()}, {memory_gb:.0f} GB"


def software() -> str:
    system = platform.system()
    with suppress(OSError):
        system = platform.freedesktop_os_release()["PRETTY_NAME"]
    versions = [system, f"Python {platform.python_version()}"]
    for package, name in PACKAGES.items() if shutil.which("dpkg-query") else ():
        asked = ["dpkg-query", "--show", "--showformat=${source:Upstream-Version}", package]
        if version := subprocess.run(asked, capture_output=True, text=True).stdout:
            versions.append(f"{name} {version}")
    return ", ".join(versions)


def busy_cores(over_s: float = 1.0) -> float:
    """How many cores' time all processes take."""

    def busy_ticks() -> int:
        ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:8]]
        return sum(ticks) - ticks[3] - ticks[4]

    before = busy_ticks()
    time.sleep(over_s)
    return (busy_ticks() - before) / os.sysconf("SC_CLK_TCK") / over_s


def wait_until_quiet(patience_s: float = PATIENCE_S) -> None:
    deadline = time.monotonic() + patience_s
    while (busy := busy_cores()) > QUIET_CORES:
        if time.monotonic() > deadline:
            raise PublishError(
                f"this needs a quiet machine, but other work has been using {busy:.1f} cores. "
                "Stop that, and give --resume"
            )
