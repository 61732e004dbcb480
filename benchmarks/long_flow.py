"""A UDP and a TCP flow in real time, with the run's totals beside the arithmetic and iperf3's own count.

sudo .venv/bin/python benchmarks/long_flow.py [--seconds 300] [--mbps 4]

It uses the first iperf3 on PATH, and fails if a total is wrong.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from analysis import layout
from testbed import Scenario, run
from testbed.emulation.flow import Flow
from testbed.emulation.flows import Flows
from traffic.iperf import IperfTest

LINKS = "source,target,capacity_mbps\nA,B,100\nB,C,100\n"
HEADER_BYTES = {"udp": 42, "tcp": 66}
"""TCP's has timestamps."""
PACING_TOLERANCE = 0.01
TCP_BLOCK_BYTES = 128 * 1024
"""iperf3 may count what it has read only once it has this much."""


@contextmanager
def witnessed() -> Iterator[dict[str, tuple[int, int]]]:
    """Has each server report before it is killed, and gives the packets and bytes that arrived before time 0.

    iperf3 counts those too, and the run does not.
    """
    lead_in, made = {}, []
    make, begin, shut, server_command = Flow.__init__, Flows.begin, Flows.shut, IperfTest.server_command

    def note_flow(flow, *arguments):
        make(flow, *arguments)
        made.append(flow)

    def note_lead_in(flows, demand):
        begin(flows, demand)
        for flow, (_, received) in zip(made, flows.counts(), strict=True):
            lead_in[flow.test.transport] = received.packets, received.bytes

    def ask_servers(flows):
        shut(flows)
        time.sleep(0.2)  # for the last frames
        for flow in made:
            flow.server.popen.terminate()
            flow.server.popen.wait(10)

    with (
        patch.object(Flow, "__init__", note_flow),
        patch.object(Flows, "begin", note_lead_in),
        patch.object(Flows, "shut", ask_servers),
        patch.object(IperfTest, "server_command", lambda test: [*server_command(test), "--format", "k"]),
    ):
        yield lead_in


def own_count(log: str, transport: str, frame_bytes: int) -> float:
    """The payload that a server says it has received, in bytes. It gives TCP's only as a rounded rate."""
    line = next(line for line in log.splitlines() if line.rstrip().endswith("receiver"))
    if transport == "udp":
        lost, sent = map(int, re.search(r"(\d+)/(\d+)", line).groups())
        return (sent - lost) * (frame_bytes - HEADER_BYTES["udp"])
    seconds, rate = re.search(r"-\s*([\d.]+) +sec.* ([\d.]+) Kbits/sec", line).groups()
    return float(seconds) * float(rate) * 1000 / 8


class Total(NamedTuple):
    transport: str
    what: str
    found_bytes: float
    against: str
    wanted_bytes: float
    allowed_bytes: float

    @property
    def right(self) -> bool:
        return abs(self.found_bytes - self.wanted_bytes) <= self.allowed_bytes


def measure(seconds: float, mbps: float, out: Path | None = None) -> list[Total]:
    with TemporaryDirectory() as scratch, witnessed() as lead_in:
        links = Path(scratch, "links.csv")
        links.write_text(LINKS, encoding="utf-8")
        scenario = Scenario.load(
            topology=links,
            demands=[{"source": s, "target": t, "peak_mbps": mbps} for s, t in ("AC", "CA")],
            transport="mixed",
            profile="flat",
            scale=1,
            stretch=1,
            hour_s=3600,
            hours=seconds / 3600,
        )
        result = run(scenario, [], out=out or Path(scratch, "run"), report=False, quiet=True)
        folder = result.folder / layout.RUNS / layout.BASELINE
        flows = json.loads((folder / layout.OUTCOME).read_bytes())["flows"]
        logs = [(folder / layout.LOGS / f"flow{n}-server.log").read_text() for n in range(len(flows))]

    expected_bytes, totals = mbps * 1e6 / 8 * seconds, []
    for flow, log in zip(flows, logs, strict=True):
        transport, volume = flow["transport"], flow["volume"]
        early_packets, early_bytes = lead_in[transport]
        packets = flow["received_packets"] + early_packets
        payload_bytes = volume["received_bytes"] + early_bytes - packets * HEADER_BYTES[transport]
        own_bytes = own_count(log, transport, flow["frame_bytes"])
        # The lead-in is read a moment after time 0, and TCP's rate is in whole kbit/s.
        slack_bytes = 5 * flow["frame_bytes"] + (transport == "tcp") * (TCP_BLOCK_BYTES + 1000 / 8 * seconds)
        for total in (
            ("requested", volume["requested_bytes"], "rate x time", expected_bytes, expected_bytes / 1000),
            ("sent", volume["sent_bytes"], "rate x time", expected_bytes, expected_bytes * PACING_TOLERANCE),
            ("received", volume["received_bytes"], "sent", volume["sent_bytes"], slack_bytes),
            ("lost", volume["lost_bytes"], "expected", 0, 0),
            ("payload", payload_bytes, "iperf3's", own_bytes, slack_bytes),
        ):
            totals.append(Total(transport, *total))
    return totals


def version() -> str:
    return subprocess.check_output(["iperf3", "--version"], text=True).split()[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--mbps", type=float, default=4)
    parser.add_argument("--out", type=Path, help="keep the run folder here")
    args = parser.parse_args()
    totals = measure(args.seconds, args.mbps, args.out)
    print(f"iperf {version()}")
    for total in totals:
        found, wanted = (
            f"{total.what:10}{total.found_bytes:14,.0f}",
            f"{total.against:12}{total.wanted_bytes:14,.0f}",
        )
        print(f"{total.transport} {found} B  {wanted} B", "" if total.right else "WRONG")
    sys.exit(not all(total.right for total in totals))


if __name__ == "__main__":
    main()
