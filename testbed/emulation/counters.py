"""The kernel's byte counters and queues. The layouts are those of linux/pkt_sched.h."""

import math
import struct
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from controller.daemon.netlink import Netlink, attribute, attributes
from testbed.emulation.shaping import FRAME_BYTES, ROOT

_RTM_GETQDISC, _RTM_NEWTCLASS = 38, 40
_TCA_KIND, _TCA_OPTIONS, _TCA_STATS, _TCA_HTB_PARMS = 1, 2, 3, 1
_ETHERNET = 1

_TC = struct.Struct("BxxxiIII")
_TC_STATS = struct.Struct("QII12xII")
_RATE = struct.Struct("BBHhHI")

# A pacer that the kernel serves late may catch up on this much. The unit is 64 ns.
_BURST_TICKS = round(0.02 / 64e-9)


class Queue(NamedTuple):
    """What has left a queue, what it dropped, and what waits in it."""

    bytes: int
    packets: int
    dropped_packets: int
    waiting_packets: int
    waiting_bytes: int


class Device(NamedTuple):
    rx_bytes: int
    tx_bytes: int


def read_queues(netlink: Netlink, handles: Container[int]) -> dict[tuple[int, int], Queue]:
    """A namespace's queues that have one of `handles`, by interface index and handle."""
    found = {}
    for message in netlink.dump(_RTM_GETQDISC, bytes(_TC.size)):
        _, index, handle, _, _ = _TC.unpack_from(message)
        if handle >> 16 in handles:
            found[index, handle >> 16] = Queue(
                *_TC_STATS.unpack_from(attributes(message, _TC.size)[_TCA_STATS])
            )
    return found


def read_devices(pid: int) -> dict[str, Device]:
    """The counters of a process's namespace, by interface name.

    Netlink has them too, but behind a lock that all namespaces share. While many links change state, a
    sweep over netlink is spread over so long that a link can seem to exceed its capacity.
    """
    rows = (
        line.replace(":", " ").split() for line in Path(f"/proc/{pid}/net/dev").read_text().splitlines()[2:]
    )
    return {row[0]: Device(int(row[1]), int(row[9])) for row in rows}


def set_rate(netlink: Netlink, index: int, queue: int, rate_bps: float) -> None:
    """Move the HTB class above a flow's queue."""
    rate = _RATE.pack(0, _ETHERNET, 0, -1, 0, min(max(1, math.ceil(rate_bps / 8)), 0xFFFFFFFF))
    options = attribute(
        _TCA_HTB_PARMS, rate + rate + struct.pack("5I", *[_BURST_TICKS] * 2, FRAME_BYTES, 0, 0)
    )
    head = _TC.pack(0, index, ROOT << 16 | queue, ROOT << 16, 0)
    netlink.request(
        _RTM_NEWTCLASS, 0, head + attribute(_TCA_KIND, b"htb\0") + attribute(_TCA_OPTIONS, options)
    )
