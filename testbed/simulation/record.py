"""Replays the demands through a simulation, and writes what Mininet's kernel would have counted."""

import math
from collections.abc import Callable

import numpy as np

from analysis.layout import FlowOutcome, FlowSample, InterfaceSample, Outcome, UnsentSample, Volume
from testbed.peaks import LOOK_S, Peaks
from testbed.plan import Plan
from testbed.recording import Recorder
from testbed.simulation.engine import Simulation
from testbed.simulation.fluid import Fluid
from testbed.simulation.network import TICKS_PER_S, Interface
from testbed.simulation.paths import channel_out
from traffic.iperf import FULL_FRAME_BYTES, frame_bytes


def record(simulation: Simulation, recorder: Recorder, progress: Callable[[float], None]) -> None:
    """Replays the demands on a converged network."""
    plan, network, fluid = simulation.plan, simulation.network, simulation.fluid
    interfaces = [interface for ends in network.links for interface in ends]
    before = [(interface.ospf_sent_bytes, interface.ospf_received_bytes) for interface in interfaces]
    message_bytes = network.message_bytes
    peaks, looks = Peaks(plan), 0
    for step in range(math.ceil(plan.duration_s / plan.record_s - 1e-9) + 1):
        sample_s = min(step * plan.record_s, plan.duration_s)
        while looks * LOOK_S < sample_s - 1e-9:
            simulation.run_until(looks * LOOK_S)
            _look(simulation, peaks)
            looks += 1
        simulation.run_until(sample_s)
        fluid.catch_up()
        recorder.transitions(simulation.transitions())
        totals = zip(
            *(total.round().astype(int).tolist() for total in (fluid.requested, fluid.sent, fluid.received)),
            strict=True,
        )
        recorder.sample(
            [
                _sample(simulation, interface, *ospf)
                for interface, ospf in zip(interfaces, before, strict=True)
            ],
            [FlowSample(simulation.time_s, flow, *total) for flow, total in enumerate(totals)],
        )
        recorder.unsent(
            UnsentSample(simulation.time_s, n, round(b)) for n, b in enumerate(fluid.unsent.tolist())
        )
        recorder.events(simulation.events())
        progress(min(1.0, simulation.time_s / plan.duration_s))
    _look(simulation, peaks)
    message_bytes = network.message_bytes - message_bytes
    recorder.finish(
        Outcome(simulation.converged_s, _outcomes(plan, fluid), message_bytes, peaks=peaks.by_link())
    )


def _look(simulation: Simulation, peaks: Peaks) -> None:
    ospf = [(ends[0].ospf_sent_bytes, ends[0].ospf_received_bytes) for ends in simulation.network.links]
    now_s = np.array(simulation.time_s)
    peaks.look(simulation.fluid.carried(), np.reshape(ospf, (-1, 2)), now_s, now_s)


def _outcomes(plan: Plan, fluid: Fluid) -> list[FlowOutcome]:
    peaks_bps = plan.demands.rates_bps.max(axis=0) / plan.scale
    arrived = np.minimum(fluid.sent, fluid.received + fluid.queued())
    totals = np.column_stack([fluid.requested, fluid.sent, fluid.unsent, arrived]).tolist()
    outcomes = []
    for flow, peak_bps, (requested, sent, unsent, received) in zip(
        plan.flows, peaks_bps, totals, strict=True
    ):
        frame = frame_bytes(peak_bps, plan.scenario.green.sample_s)
        volume = Volume(*map(round, (requested, sent, unsent, received, sent + unsent - received)))
        outcomes.append(
            FlowOutcome(
                flow.transport,
                round(sent / frame, 3),
                round(received / frame, 3),
                volume=volume,
                frame_bytes=frame,
            )
        )
    return outcomes


def _sample(
    simulation: Simulation, interface: Interface, ospf_sent: int, ospf_received: int
) -> InterfaceSample:
    ospf_sent, ospf_received = (
        interface.ospf_sent_bytes - ospf_sent,
        interface.ospf_received_bytes - ospf_received,
    )
    sent, received = simulation.fluid.data_bytes(interface)
    asleep_ticks = interface.asleep_ticks + (not interface.awake) * (
        simulation.network.tick - interface.changed_tick
    )
    return InterfaceSample(
        simulation.time_s,
        interface.port.link or 0,
        interface.port.end,
        int(interface.awake),
        int(interface.carrier),
        asleep_ticks / TICKS_PER_S,
        interface.sleeps,
        interface.wakes,
        sent + ospf_sent,
        received + ospf_received,
        ospf_sent,
        int(simulation.fluid.dropped[channel_out(interface)] / FULL_FRAME_BYTES),
    )
