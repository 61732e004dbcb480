"""Small run folders, written as the engines write them, whose figures can be worked out by hand."""

import json
from dataclasses import asdict

import numpy as np

from analysis import layout
from analysis.layout import FlowOutcome, FlowSample, InterfaceSample, Manifest, Outcome, UnsentSample
from analysis.power import load_power
from testbed.recording import Recorder
from topologies import Link, Router, Topology, dump_topology
from traffic import Demands, Flow, dump_demands

SCALE = 100
BYTES_PER_S = 125_000
"""The one flow, A to C: 100 Mbit/s before scaling, a tenth of a link."""
AB, BC, AC, CD = range(4)


def kite(a="A"):
    """A triangle with a tail, C–D, which is a bridge."""
    pairs = [(a, "B"), ("B", "C"), (a, "C"), ("C", "D")]
    links = tuple(Link(f"{source}-{target}", source, target, 1e9) for source, target in pairs)
    return Topology("kite", tuple(map(Router, (a, "B", "C", "D"))), links)


def steady(flows, rates_bps, hours=10.0):
    return Demands(
        tuple(Flow(*ends) for ends in flows), np.array([0, hours]), np.array([rates_bps] * 2, float)
    )


def start(folder, runs=("ospf", "paper"), topology=None, demands=None, power="paper", **settings):
    topology = topology or kite()
    demands = demands or steady([(topology.routers[0].name, "C")], [100e6])
    manifest = {
        "name": "kite",
        "engine": "sim",
        "router": "gospfd",
        "forwarding": "kernel",
        "transport": "udp",
        "runs": list(runs),
        "scale": SCALE,
        "hour_s": 1.0,
        "stretch": 1.0,
        "duration_s": demands.duration_h,
        "seed": 1,
        "graft_above": 0.8,
        "power": load_power(power).model_dump(mode="json"),
        "versions": {"gospf": "0.1.0"},
    }
    folder.mkdir(exist_ok=True)
    (folder / layout.MANIFEST).write_text(json.dumps(asdict(Manifest(**manifest | settings))))
    (folder / layout.TOPOLOGY).write_text(dump_topology(topology))
    (folder / layout.DEMANDS).write_text(dump_demands(demands))
    return folder


def outcome(transport="udp", received=1000, retransmissions=None, failure=None, **rest):
    return Outcome(1.5, [FlowOutcome(transport, 1000, received, retransmissions, failure)], **rest)


def within(spans, time_s):
    return sum(max(0, min(end, time_s) - begin) for begin, end in spans)


def record(
    folder,
    name,
    naps=(),
    *,
    far_naps=None,
    ospf_per_s=0,
    sending=1.0,
    silent=(),
    black_hole=(),
    queued=None,
    held=None,
    events=(),
    seconds=10,
    ending=outcome(),  # noqa: B008
):
    """A run on the kite, sampled each second. While A–C naps, the flow goes round by B.

    Without `held`, the spans in which its sender is held back, it is a folder that does not record them.
    """
    recorder = Recorder(folder / layout.RUNS / name)
    for t in range(seconds + 1):
        detour = round(within(naps, t) * BYTES_PER_S)
        data = {AB: detour, BC: detour, AC: t * BYTES_PER_S - detour, CD: 0}
        interfaces = []
        for link, end in np.ndindex(4, 2):
            spans = () if link != AC else far_naps if end and far_naps is not None else naps
            sleeps, wakes = (sum(span[side] <= t for span in spans) for side in (0, 1))
            awake, ospf = int(sleeps == wakes), ospf_per_s * t
            tx, rx = (data[link], 0)[:: -1 if end else 1]
            state = (awake, awake, within(spans, t), sleeps, wakes)
            interfaces.append(InterfaceSample(t, link, end, *state, tx + ospf, rx + ospf, ospf, 0))
        sent = round((t - within([*silent, *(held or [])], t)) * BYTES_PER_S * sending)
        received = sent - round(within(black_hole, t) * BYTES_PER_S) - (queued or {}).get(t, 0)
        recorder.sample(interfaces, [FlowSample(t, 0, t * BYTES_PER_S, sent, received)])
        if held is not None:
            recorder.unsent([UnsentSample(t, 0, round(within(held, t) * BYTES_PER_S))])
    recorder.events(events)
    if ending:
        recorder.finish(ending)
    return recorder.folder


def pair(folder, naps=((2.5, 7.5),), **policy):
    """The baseline, and a policy under which A–C sleeps for half the run."""
    start(folder)
    record(folder, "ospf")
    record(folder, "paper", naps, **policy)
    return folder
