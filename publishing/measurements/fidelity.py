"""How truly the Mininet engine delays packets and counts them."""

import os
from functools import partial
from statistics import median

from benchmarks import delay, long_flow
from publishing.measurement import ROOT, Kind, Measurement, Part, Place
from publishing.measurements.figures import Figures
from testbed import Scenario
from testbed.planning import make_plan

STRETCHES = (1, 3)
FLOW_S, FLOW_MBPS = 300, 4
THREADED_IPERF = ROOT / ".venv" / "threaded-iperf3"
"""Where scripts/setup puts one, if the system's has no threads."""


def pings(stretch: int, _: Place) -> Figures:
    os.environ["GOSPF_DELAY"] = "line"
    paths, outcome = delay.measure(
        make_plan(Scenario.load(topology="garr-g", delay_s="topology", stretch=stretch))
    )
    undelayed = [path.excess_ms for path in paths if not path.asked_ms]
    return {
        "late": bool(outcome.late),
        "pairs": len(paths),
        "undelayed_pairs": len(undelayed),
        "undelayed_ms": median(undelayed),
        "bands": [band._asdict() for band in delay.bands(paths)],
    }


def flows(threaded: bool, _: Place) -> Figures:
    if threaded:
        os.environ["PATH"] = f"{THREADED_IPERF}{os.pathsep}{os.environ['PATH']}"
    totals = long_flow.measure(FLOW_S, FLOW_MBPS)
    return {"version": long_flow.version(), "totals": [total._asdict() for total in totals]}


MEASUREMENTS = (
    Measurement(
        "long-flows",
        Kind.PATIENT,
        "`benchmarks.long_flow`, with the system's iperf3 and with one that has threads",
        {"system": Part(partial(flows, False)), "threaded": Part(partial(flows, True))},
    ),
    Measurement(
        "delay",
        Kind.EMULATED,
        "`benchmarks.delay` through the delay line, at two time stretches",
        {f"stretch {stretch}": Part(partial(pings, stretch)) for stretch in STRETCHES},
    ),
)
