"""A small rtnetlink client: see rtnetlink(7).

It packs messages with `struct`, because a general library costs more per route than all the rest of a
reconvergence, and more memory than the agent. A socket stays in the namespace in which it was made.
"""

import errno
import os
import socket
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

RTM_NEWLINK, RTM_GETLINK = 16, 18
RTM_NEWADDR, RTM_DELADDR, RTM_GETADDR = 20, 21, 22
RTM_NEWROUTE, RTM_DELROUTE, RTM_GETROUTE = 24, 25, 26
NLM_F_REQUEST, NLM_F_ACK, NLM_F_DUMP = 0x1, 0x4, 0x300
NLM_F_REPLACE, NLM_F_CREATE = 0x100, 0x400
RTMGRP_LINK = 0x1
RTA_OIF = 4
PROTOCOL_OSPF = 188
INTERFACE_GONE = (errno.ESRCH, errno.ENETDOWN, errno.ENETUNREACH)
"""How a route is refused when its interface has just gone down."""

_NLMSG_ERROR, _NLMSG_DONE = 2, 3
_IFF_UP, _IFF_LOOPBACK, _IFF_RUNNING, _IFF_LOWER_UP = 0x1, 0x8, 0x40, 0x10000
_IFLA_ADDRESS, _IFLA_IFNAME, _IFLA_MTU, _IFLA_IFALIAS, _IFLA_STATS64 = 1, 3, 4, 20, 23
_IFA_LOCAL = 2
_RTA_DST, _RTA_GATEWAY, _RTA_PRIORITY, _RTA_MULTIPATH = 1, 5, 6, 9
_TABLE_MAIN, _UNICAST, _SCOPE_ANY = 254, 1, 255
_BATCH = 64  # refusals quote their requests, and must fit the socket's buffer

_HEADER = struct.Struct("IHHII")
_ATTRIBUTE = struct.Struct("HH")
_LINK = struct.Struct("BxHiII")
_ADDRESS = struct.Struct("BBBBI")
_ROUTE = struct.Struct("BBBBBBBBI")
_NEXT_HOP = struct.Struct("HBBi")
_U32 = struct.Struct("I")

Request = tuple[int, int, bytes]


def attribute(kind: int, data: bytes) -> bytes:
    return _ATTRIBUTE.pack(4 + len(data), kind) + data + bytes(-len(data) % 4)


def attributes(data: bytes, offset: int = 0) -> dict[int, bytes]:
    found = {}
    while offset + 4 <= len(data):
        length, kind = _ATTRIBUTE.unpack_from(data, offset)
        found[kind & 0x3FFF] = data[offset + 4 : offset + length]
        offset += max(4, length + 3 & ~3)
    return found


@dataclass(frozen=True)
class KernelLink:
    index: int
    name: str
    up: bool
    carrier: bool
    loopback: bool
    mtu: int
    mac: bytes
    alias: str
    rx_bytes: int
    tx_bytes: int

    @classmethod
    def parse(cls, message: bytes) -> "KernelLink":
        _, _, index, flags, _ = _LINK.unpack_from(message)
        found = attributes(message, _LINK.size)
        rx_bytes, tx_bytes = struct.unpack_from("QQ", found.get(_IFLA_STATS64, bytes(32)), 16)
        return cls(
            index,
            os.fsdecode(found[_IFLA_IFNAME].rstrip(b"\0")),
            bool(flags & _IFF_UP),
            # Until it is also running, its queue drops whatever is sent.
            bool(flags & _IFF_LOWER_UP and flags & _IFF_RUNNING),
            bool(flags & _IFF_LOOPBACK),
            _U32.unpack(found.get(_IFLA_MTU, bytes(4)))[0],
            found.get(_IFLA_ADDRESS, b""),
            os.fsdecode(found.get(_IFLA_IFALIAS, b"").rstrip(b"\0")),
            rx_bytes,
            tx_bytes,
        )


@dataclass(frozen=True)
class KernelRoute:
    address: int
    length: int
    protocol: int
    metric: int


def route_request(address: int, length: int, metric: int, hops: Iterable[tuple[int, int]]) -> Request:
    """Sets an OSPF route to (interface index, gateway) hops, or deletes it if there are none."""
    key = attribute(_RTA_DST, address.to_bytes(4)) + attribute(_RTA_PRIORITY, _U32.pack(metric))
    paths = b"".join(
        _NEXT_HOP.pack(16, 0, 0, index) + attribute(_RTA_GATEWAY, gateway.to_bytes(4))
        for index, gateway in hops
    )
    scope = 0 if paths else _SCOPE_ANY
    head = _ROUTE.pack(socket.AF_INET, length, 0, 0, _TABLE_MAIN, PROTOCOL_OSPF, scope, _UNICAST, 0)
    if not paths:
        return RTM_DELROUTE, 0, head + key
    return RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, head + key + attribute(_RTA_MULTIPATH, paths)


class Netlink:
    """Use one for requests, and another, with `groups`, for notifications."""

    def __init__(self, groups: int = 0) -> None:
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self.socket.bind((0, groups))

    def fileno(self) -> int:
        return self.socket.fileno()

    def close(self) -> None:
        self.socket.close()

    def dump(self, kind: int, payload: bytes) -> list[bytes]:
        self.socket.send(_HEADER.pack(16 + len(payload), kind, NLM_F_REQUEST | NLM_F_DUMP, 0, 0) + payload)
        found: list[bytes] = []
        while True:
            for reply, _, message in self._read():
                if reply == _NLMSG_DONE:
                    return found
                if reply == _NLMSG_ERROR:
                    raise _error(message)
                found.append(message)

    def request(self, kind: int, flags: int, payload: bytes) -> None:
        for error in self.batch([(kind, flags, payload)]).values():
            raise error

    def batch(self, requests: list[Request]) -> dict[int, OSError]:
        """Makes the requests in order, and returns the refusals by position."""
        refused = {}
        for first in range(0, len(requests), _BATCH):
            last = min(first + _BATCH, len(requests)) - 1
            self.socket.send(
                b"".join(
                    _HEADER.pack(16 + len(data), kind, flags | NLM_F_REQUEST | (n == last) * NLM_F_ACK, n, 0)
                    + data
                    for n, (kind, flags, data) in enumerate(requests[first : last + 1], first)
                )
            )
            answered = -1
            while answered != last:
                for _, answered, message in self._read():
                    if any(message[:4]):
                        refused[answered] = _error(message)
        return refused

    def notifications(self) -> Iterator[tuple[int, bytes]]:
        """What is waiting, as (type, message). Raises ENOBUFS if the kernel had to drop some."""
        try:
            while True:
                for kind, _, message in self._read(socket.MSG_DONTWAIT):
                    yield kind, message
        except BlockingIOError:
            return

    def links(self) -> list[KernelLink]:
        return [KernelLink.parse(message) for message in self.dump(RTM_GETLINK, bytes(_LINK.size))]

    def set_link(self, index: int, up: bool, alias: str | None = None) -> None:
        named = b"" if alias is None else attribute(_IFLA_IFALIAS, os.fsencode(alias))
        self.request(RTM_NEWLINK, 0, _LINK.pack(0, 0, index, _IFF_UP * up, _IFF_UP) + named)

    def addresses(self) -> list[tuple[int, int, int]]:
        """Every IPv4 address, as (interface index, address, prefix length)."""
        found = []
        for message in self.dump(RTM_GETADDR, _ADDRESS.pack(socket.AF_INET, 0, 0, 0, 0)):
            _, length, _, _, index = _ADDRESS.unpack_from(message)
            found.append((index, int.from_bytes(attributes(message, _ADDRESS.size)[_IFA_LOCAL]), length))
        return found

    def set_address(self, index: int, address: int, length: int, present: bool) -> None:
        payload = _ADDRESS.pack(socket.AF_INET, length, 0, 0, index) + attribute(
            _IFA_LOCAL, address.to_bytes(4)
        )
        if present:
            self.request(RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE, payload)
        else:
            self.request(RTM_DELADDR, 0, payload)

    def routes(self) -> list[KernelRoute]:
        """The main IPv4 table."""
        found = []
        for message in self.dump(RTM_GETROUTE, _ROUTE.pack(socket.AF_INET, *[0] * 8)):
            _, length, _, _, table, protocol, *_ = _ROUTE.unpack_from(message)
            if table == _TABLE_MAIN:
                more = attributes(message, _ROUTE.size)
                metric = _U32.unpack(more.get(_RTA_PRIORITY, bytes(4)))[0]
                found.append(KernelRoute(int.from_bytes(more.get(_RTA_DST, b"")), length, protocol, metric))
        return found

    def _read(self, flags: int = 0) -> Iterator[tuple[int, int, bytes]]:
        data, offset = self.socket.recv(65536, flags), 0
        while offset < len(data):
            length, kind, _, sequence, _ = _HEADER.unpack_from(data, offset)
            yield kind, sequence, data[offset + 16 : offset + length]
            offset += length + 3 & ~3


def _error(message: bytes) -> OSError:
    code = -struct.unpack_from("i", message)[0]
    return OSError(code, os.strerror(code))
