"""The kernel's byte counters and queues. The layouts are those of linux/pkt_sched.h.

A queue or an interface that was removed from outside is no error here. `tampering` reports it, with its link.
"""

import errno
import math
import socket
import struct
from collections import defaultdict
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from controller.daemon.netlink import RTM_GETLINK, Netlink, attribute, attributes
from testbed.emulation.shaping import FRAME_BYTES, ROOT

_RTM_GETQDISC, _RTM_NEWTCLASS = 38, 40
_TCA_KIND, _TCA_OPTIONS, _TCA_STATS, _TCA_HTB_PARMS = 1, 2, 3, 1
_ETHERNET = 1
_IFLA_PROTINFO, _IFLA_BRPORT_STATE, _FORWARDING = 12, 1, b"\3"
_NO_SUCH_CLASS = (errno.ENOENT, errno.ENODEV, errno.EINVAL, errno.EOPNOTSUPP)

_LINK = struct.Struct("B3xi8x")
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


_last_read: "WeakKeyDictionary[Netlink, dict[tuple[int, int], Queue]]" = WeakKeyDictionary()


def read_queues(netlink: Netlink, handles: Container[int]) -> dict[tuple[int, int], Queue]:
    """A namespace's queues that have one of `handles`, by interface index and handle.

    One that has gone since this socket last read it is empty, and keeps its counts.
    """
    found = {}
    for message in netlink.dump(_RTM_GETQDISC, bytes(_TC.size)):
        _, index, handle, _, _ = _TC.unpack_from(message)
        if handle >> 16 in handles:
            found[index, handle >> 16] = Queue(
                *_TC_STATS.unpack_from(attributes(message, _TC.size)[_TCA_STATS])
            )
    known = _last_read.setdefault(netlink, {})
    for key in known.keys() - found.keys():
        if key[1] in handles:
            found[key] = known[key]._replace(waiting_packets=0, waiting_bytes=0)
    known.update(found)
    return found


def read_devices(pid: int) -> dict[str, Device]:
    """The counters of a process's namespace, by interface name.

    Netlink has them too, but behind a lock that all namespaces share. While many links change state, a
    sweep over netlink is spread over so long that a link can seem to exceed its capacity.
    """
    rows = (
        line.replace(":", " ").split() for line in Path(f"/proc/{pid}/net/dev").read_text().splitlines()[2:]
    )
    return defaultdict(lambda: Device(0, 0), {row[0]: Device(int(row[1]), int(row[9])) for row in rows})


def set_rate(netlink: Netlink, index: int, queue: int, rate_bps: float) -> None:
    """Move the HTB class above a flow's queue."""
    rate = _RATE.pack(0, _ETHERNET, 0, -1, 0, min(max(1, math.ceil(rate_bps / 8)), 0xFFFFFFFF))
    options = attribute(
        _TCA_HTB_PARMS, rate + rate + struct.pack("5I", *[_BURST_TICKS] * 2, FRAME_BYTES, 0, 0)
    )
    head = _TC.pack(0, index, ROOT << 16 | queue, ROOT << 16, 0)
    try:
        netlink.request(
            _RTM_NEWTCLASS, 0, head + attribute(_TCA_KIND, b"htb\0") + attribute(_TCA_OPTIONS, options)
        )
    except OSError as error:
        if error.errno not in _NO_SUCH_CLASS:
            raise


def forwarding_ports(netlink: Netlink) -> set[int]:
    """The indices of a namespace's interfaces that are on a bridge, and that it forwards to."""
    found = set()
    for message in netlink.dump(RTM_GETLINK, _LINK.pack(socket.AF_BRIDGE, 0)):
        port = attributes(attributes(message, _LINK.size).get(_IFLA_PROTINFO, b""))
        if port.get(_IFLA_BRPORT_STATE) == _FORWARDING:
            found.add(_LINK.unpack_from(message)[1])
    return found
