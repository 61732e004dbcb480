"""The OSPF datagrams in a capture, with IP fragments joined (RFC 791 §3.2)."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from socket import inet_ntoa

from analysis.capture.frames import read_frames

_IP_HEADER = struct.Struct("!BxHHHxB2x4s4s")
_OSPF = 89
_MORE_FRAGMENTS, _OFFSET = 0x2000, 0x1FFF
_REASSEMBLY_S = 30


@dataclass(frozen=True)
class Datagram:
    frame: int
    """Of a fragmented datagram, the last frame."""
    time_s: float
    source: str
    destination: str
    payload: bytes = field(repr=False)
    problem: str | None = None


@dataclass
class _Fragments:
    latest: Datagram
    pieces: dict[int, bytes] = field(default_factory=dict)
    size: int | None = None

    def joined(self) -> Datagram:
        payload = b""
        for offset, piece in sorted(self.pieces.items()):
            if offset <= len(payload):
                payload += piece[len(payload) - offset :]
        whole = self.size is not None and len(payload) >= self.size
        return replace(self.latest, payload=payload, problem=None if whole else "IP fragments are missing")


def read_datagrams(path: str | PathLike[str]) -> Iterator[Datagram]:
    """In the order in which they complete. Those that never do come last, with a `problem`."""
    waiting: dict[tuple[bytes, bytes, int], _Fragments] = {}
    for number, time_s, packet in read_frames(path):
        if len(packet) < _IP_HEADER.size:
            continue
        first, length, identity, fragment, protocol, source, destination = _IP_HEADER.unpack_from(packet)
        if first >> 4 != 4 or protocol != _OSPF:
            continue
        start = 4 * (first & 0xF)
        datagram = Datagram(number, time_s, inet_ntoa(source), inet_ntoa(destination), packet[start:length])
        if not _IP_HEADER.size <= start <= length:
            yield replace(datagram, payload=b"", problem="the IP header's lengths are wrong")
        elif fragment & (_MORE_FRAGMENTS | _OFFSET):
            key, offset = (source, destination, identity), 8 * (fragment & _OFFSET)
            if key in waiting and time_s - waiting[key].latest.time_s > _REASSEMBLY_S:
                yield waiting.pop(key).joined()
            fragments = waiting.setdefault(key, _Fragments(datagram))
            fragments.latest, fragments.pieces[offset] = datagram, datagram.payload
            if not fragment & _MORE_FRAGMENTS:
                fragments.size = offset + length - start
            if fragments.size is not None and fragments.joined().problem is None:
                yield waiting.pop(key).joined()
        elif length > len(packet):
            yield replace(datagram, problem=f"only {len(packet)} of {length} bytes were captured")
        else:
            yield datagram
    yield from (fragments.joined() for fragments in waiting.values())
