"""The kernel's notifications of changes to one namespace's queues, less those that the testbed made.

Each notification bears the port ID of the netlink socket that asked for the change. A socket filter drops
the testbed's own in the kernel, so that pacing, which moves every flow's class many times a second, wakes
nobody and fills no buffer.
"""

import array
import errno
import socket
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

from controller.daemon.netlink import Netlink

_RTMGRP_TC = 0x8
_CHANGES = {36, 37, 40, 41, 44, 45}
"""RTM_NEW and RTM_DEL, of qdiscs, classes and filters. A chain's bear no port ID, and its filters tell."""
_INDEX = struct.Struct("4xi")
_SO_ATTACH_FILTER = 26
_LOAD_WORD, _AND, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x54, 0x15, 0x06
_PORT_ID_OFFSET = 12

# The kernel gives a socket its process's ID, or else a negative number. These are neither.
_OWN_PORTS, _OWN_MASK = 0x47000000, 0xFF000000
_numbers = count()


class OwnNetlink(Netlink):
    """A socket whose port ID marks what it asks for as the testbed's."""

    def __init__(self, groups: int = 0) -> None:
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self.socket.bind((_OWN_PORTS | next(_numbers) & ~_OWN_MASK, groups))

    def dump(self, kind: int, payload: bytes) -> list[bytes]:
        try:
            return super().dump(kind, payload)
        except KeyboardInterrupt:  # The prompt goes on, and the rest would be taken for the next answer.
            list(self.notifications())
            raise


class QueueChanges(OwnNetlink):
    """For the namespace in which it is made."""

    def __init__(self) -> None:
        super().__init__(_RTMGRP_TC)
        self._lock = threading.Lock()
        self._ignore(_OWN_PORTS)

    @contextmanager
    def ignoring(self, pid: int) -> Iterator[None]:
        """Meanwhile, what this process changes is the testbed's too."""
        with self._lock:
            self._ignore(pid)
            try:
                yield
            finally:
                self._ignore(_OWN_PORTS)

    def take(self) -> tuple[set[int], bool]:
        """The indices of the interfaces changed since the last call, and whether the kernel lost count."""
        indices: set[int] = set()
        overflowed = False
        while True:
            try:
                for kind, message in self.notifications():
                    if kind in _CHANGES:
                        indices.update(_INDEX.unpack_from(message))
                return indices, overflowed
            except OSError as error:
                if error.errno != errno.ENOBUFS:
                    raise
                overflowed = True

    def _ignore(self, port_id: int) -> None:
        """That port ID, and all of the testbed's. A filter reads words in network order."""
        steps = [
            (_LOAD_WORD, 0, 0, _PORT_ID_OFFSET),
            (_JUMP_IF_EQUAL, 3, 0, socket.htonl(port_id)),
            (_AND, 0, 0, socket.htonl(_OWN_MASK)),
            (_JUMP_IF_EQUAL, 1, 0, socket.htonl(_OWN_PORTS)),
            (_RETURN, 0, 0, 0xFFFFFFFF),
            (_RETURN, 0, 0, 0),
        ]
        code = array.array("B", b"".join(struct.pack("HBBI", *step) for step in steps))
        program = struct.pack("HP", len(steps), code.buffer_info()[0])
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
