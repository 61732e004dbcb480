"""What became of the traffic: loss, the share delivered, and senders that missed their rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.folder import Run, RunFolder
from analysis.graph import Floats, Mask
from analysis.layout import Volume
from traffic.iperf import FULL_FRAME_BYTES

RATE_TOLERANCE = 0.05
SLACK_BYTES = 4 * FULL_FRAME_BYTES
"""A slow flow is within a few frames of its rate at best."""
TCP_STALL = 0.5
"""A TCP flow is out while it delivers less than this share of its rate."""


def delivery(folder: RunFolder, run: Run) -> dict[str, Any]:
    requested, sent, unsent, received = _totals(run)
    flows = run.outcome.flows if run.outcome else []
    failed = [index for index, flow in enumerate(flows) if flow.failure is not None]
    repeats = [flow.retransmissions for flow in flows if flow.retransmissions is not None]
    dropped = int(run.interfaces.rise("dropped_packets").sum())

    off_rate = np.abs(sent + unsent - requested) > np.maximum(RATE_TOLERANCE * requested, SLACK_BYTES)
    off_rate[failed] = False
    # TCP that sends too little after a loss has backed off, which is no failing of the sender's.
    hindered = np.full(len(sent), dropped > 0 or any(event.kind == "fault" for event in run.events))
    for index, flow in enumerate(flows):
        if flow.retransmissions or flow.received_packets < flow.sent_packets:
            hindered[index] = True
        elif flow.retransmissions == 0 and dropped > 0:
            hindered[index] = False  # the drops were other flows'
    backed_off = off_rate & (sent < requested) & is_tcp(folder, run) & hindered

    loss_pct, delivered_pct = shares(volumes(folder, run))
    if run.unsent is None:  # Then a sender that fell short may have been held back, or only slow.
        short = np.where(is_tcp(folder, run), stalled_bytes(run).any(axis=0), off_rate & (sent < requested))
        short[failed] = False
        loss_pct = None if short.any() else loss_pct

    def rates(chosen: Mask) -> list[dict[str, Any]]:
        return [
            {"flow": folder.flow_name(i), "sent_pct": 100 * sent[i] / requested[i] if requested[i] else None}
            for i in np.flatnonzero(chosen).tolist()
        ]

    return {
        "loss_pct": loss_pct if run.outcome else None,
        "delivered_pct": delivered_pct,
        "dropped_packets": dropped,
        "retransmissions": sum(repeats) if repeats else None,
        "requested_bytes": int(requested.sum()),
        "sent_bytes": int(sent.sum()),
        "unsent_bytes": None if run.unsent is None else int(unsent.sum()),
        "received_bytes": int(received.sum()),
        "failed_flows": [{"flow": folder.flow_name(i), "failure": flows[i].failure} for i in failed],
        "missed_rates": bool((off_rate & ~backed_off).any()),
        "off_rate_flows": rates(off_rate & ~backed_off),
        "backed_off_flows": rates(backed_off),
    }


def shares(totals: Sequence[Volume]) -> tuple[float | None, float | None]:
    """The loss and the share delivered, in per cent. One flow's surplus makes up for no other's lack."""
    offered = sum(volume.sent_bytes + volume.unsent_bytes for volume in totals)
    requested = sum(volume.requested_bytes for volume in totals)
    delivered = sum(min(volume.received_bytes, volume.requested_bytes) for volume in totals)
    return (
        100 * sum(volume.lost_bytes for volume in totals) / offered if offered else None,
        100 * delivered / requested if requested else None,
    )


def volumes(folder: RunFolder, run: Run) -> list[Volume]:
    """As the engine gave them. Where it gave none, as near as the samples and the packets tell."""
    found = []
    for index, counts in enumerate(zip(*(total.astype(int).tolist() for total in _totals(run)), strict=True)):
        requested, sent, unsent, received = counts
        flow = run.outcome.flows[index] if run.outcome else None
        if flow is None:
            found.append(Volume(requested, sent, unsent, received, 0))
        elif flow.volume:
            found.append(flow.volume)
        elif flow.failure is not None:
            found.append(Volume(requested, 0, requested, 0, requested))
        else:
            missing = max(0.0, flow.sent_packets - flow.received_packets)
            if folder.manifest.engine == "sim":
                lost = round(sent * missing / flow.sent_packets) if missing else 0
            else:  # The packets include the lead-in's, and the last sample leaves out what was in flight.
                lost = round(min(max(0, sent - received), missing * FULL_FRAME_BYTES))
            found.append(Volume(requested, sent, 0, sent - lost, lost))
    return found


def stalled_bytes(run: Run) -> Floats:
    """For runs that did not record what was unsent: each interval's shortfall, where it is most of it."""
    requested = run.flows.rise("requested_bytes")
    short = requested - run.flows.rise("received_bytes")
    return np.where((short > TCP_STALL * requested) & (short > SLACK_BYTES), short, 0)


def is_tcp(folder: RunFolder, run: Run) -> Mask:
    if run.outcome:
        return np.array([flow.transport == "tcp" for flow in run.outcome.flows], dtype=bool)
    return np.full(len(folder.flow_ends), folder.manifest.transport == "tcp")


def _totals(run: Run) -> tuple[Floats, Floats, Floats, Floats]:
    """Each flow's bytes up to the last sample: requested, sent, unsent and received."""
    requested, sent, received = (
        run.flows.rise(f"{name}_bytes").sum(axis=0) for name in ("requested", "sent", "received")
    )
    unsent = np.zeros_like(sent) if run.unsent is None else run.unsent.rise("unsent_bytes").sum(axis=0)
    return requested, sent, unsent, received
