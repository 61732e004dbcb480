"""What became of the traffic: loss, senders that missed their rates, and the outage after each fault."""

from typing import Any

import numpy as np

from analysis.folder import Run, RunFolder
from analysis.graph import Floats, Mask
from analysis.layout import Event

RATE_TOLERANCE = 0.05
SLACK_BYTES = 4 * 1514
"""A slow flow is within a few frames of its rate at best."""
SMALLEST_FRAME_BYTES = 64
"""Any smaller loss is a simulated counter's rounding."""
TCP_STALL = 0.5
"""A TCP flow is out while it delivers less than this share of its rate."""


def delivery(folder: RunFolder, run: Run) -> dict[str, Any]:
    requested, sent, received = (
        run.flows.rise(f"{name}_bytes").sum(axis=0) for name in ("requested", "sent", "received")
    )
    flows = run.outcome.flows if run.outcome else []
    failed = [index for index, flow in enumerate(flows) if flow.failure is not None]
    sent_packets = sum(flow.sent_packets for flow in flows)
    lost_packets = sum(max(0.0, flow.sent_packets - flow.received_packets) for flow in flows)
    repeats = [flow.retransmissions for flow in flows if flow.retransmissions is not None]
    dropped = int(run.interfaces.rise("dropped_packets").sum())

    off_rate = np.abs(sent - requested) > np.maximum(RATE_TOLERANCE * requested, SLACK_BYTES)
    off_rate[failed] = False
    # TCP that sends too little after a loss has backed off, which is no failing of the sender's.
    hindered = np.full(len(sent), dropped > 0 or any(event.kind == "fault" for event in run.events))
    for index, flow in enumerate(flows):
        if flow.retransmissions or flow.received_packets < flow.sent_packets:
            hindered[index] = True
        elif flow.retransmissions == 0 and dropped > 0:
            hindered[index] = False  # the drops were other flows'
    backed_off = off_rate & (sent < requested) & _is_tcp(folder, run) & hindered

    def rates(chosen: Mask) -> list[dict[str, Any]]:
        return [
            {"flow": folder.flow_name(i), "sent_pct": 100 * sent[i] / requested[i] if requested[i] else None}
            for i in np.flatnonzero(chosen).tolist()
        ]

    return {
        "loss_pct": 100 * lost_packets / sent_packets if sent_packets and not failed else None,
        "dropped_packets": dropped,
        "retransmissions": sum(repeats) if repeats else None,
        "requested_bytes": int(requested.sum()),
        "sent_bytes": int(sent.sum()),
        "received_bytes": int(received.sum()),
        "failed_flows": [{"flow": folder.flow_name(i), "failure": flows[i].failure} for i in failed],
        "missed_rates": bool((off_rate & ~backed_off).any()),
        "off_rate_flows": rates(off_rate & ~backed_off),
        "backed_off_flows": rates(backed_off),
    }


def outages(folder: RunFolder, run: Run) -> list[dict[str, Any]]:
    """Each fault, with the traffic lost from it until the next one. Faults in one interval share theirs."""
    faults = [event for event in run.events if event.kind == "fault"]
    if not faults:
        return []
    time_s = run.flows.time_s
    lost, offered = _lost_bytes(folder, run)
    # Never more than the whole interval: at a flow's last bytes, the quotient is noise.
    out_s = np.diff(time_s)[:, None] * np.minimum(1, lost / np.maximum(offered, 1))
    starts = [max(0, int(np.searchsorted(time_s, fault.time_s, side="right")) - 1) for fault in faults]
    found = []
    for fault, start in zip(faults, starts, strict=True):
        window = slice(start, min((other for other in starts if other > start), default=None))
        hit = lost[window].sum(axis=0) >= SMALLEST_FRAME_BYTES
        by_flow = out_s[window].sum(axis=0) * hit
        found.append(
            {
                "time_s": fault.time_s,
                "clock": folder.clock(fault.time_s),
                "fault": fault.reason,
                "mended_s": _mended_s(fault, run.events),
                "lost_bytes": round(lost[window, hit].sum()),
                "flows_affected": int(hit.sum()),
                "worst_flow": folder.flow_name(int(by_flow.argmax())) if by_flow.any() else None,
                "worst_outage_s": float(by_flow.max(initial=0)),
                "total_outage_s": float(by_flow.sum()),
            }
        )
    return found


def _lost_bytes(folder: RunFolder, run: Run) -> tuple[Floats, Floats]:
    """The bytes that each flow lost in each interval, and those that it offered."""
    flows = run.flows
    # Bytes that arrive later were only queued, so the loss so far is the least backlog from now on.
    lost = np.minimum.accumulate((flows["sent_bytes"] - flows["received_bytes"])[::-1])[::-1]
    if run.outcome:  # The last sample still has packets in flight; the outcome has none.
        shares = [1 - f.received_packets / f.sent_packets if f.sent_packets else 0 for f in run.outcome.flows]
        lost = np.minimum(lost, np.array(shares) * flows["sent_bytes"][-1])
    lost = np.diff(np.maximum(lost, 0), axis=0)
    # TCP stops sending when its path breaks, so its outage shows against the requested rate.
    requested = flows.rise("requested_bytes")
    short = requested - flows.rise("received_bytes")
    stalled = np.where((short > TCP_STALL * requested) & (short > SLACK_BYTES), short, 0)
    tcp = _is_tcp(folder, run)
    return np.where(tcp, stalled, lost), np.where(tcp, requested, flows.rise("sent_bytes"))


def _is_tcp(folder: RunFolder, run: Run) -> Mask:
    if run.outcome:
        return np.array([flow.transport == "tcp" for flow in run.outcome.flows], dtype=bool)
    return np.full(len(folder.flow_ends), folder.manifest.transport == "tcp")


def _mended_s(fault: Event, events: list[Event]) -> float | None:
    later = (e for e in events if e.kind == "mended" and e.time_s >= fault.time_s)
    return next((e.time_s for e in later if (e.link, e.reason) == (fault.link, fault.reason)), None)
