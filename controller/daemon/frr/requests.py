"""Requests to ospfd, which it answers in order.

A busy ospfd is slow to turn to us, and our links must be watched meanwhile. So once the companion runs, it
sends a request and goes on, and the answer is dealt with when it comes.
"""

import select
import socket
import time
from collections import deque
from collections.abc import Callable

TIMEOUT_S = 10.0
"""An ospfd that keeps us waiting this long counts as dead."""


class Refused(OSError):
    pass


class Requests:
    def __init__(self, connection: socket.socket, first_length: Callable[[bytearray], int]) -> None:
        """`first_length` measures the answer that starts its argument, as 0 if that is not whole."""
        self._socket, self._first_length = connection, first_length
        self._pending: deque[tuple[float, Callable[[bytes], None]]] = deque()
        self._unread = bytearray()

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, data: bytes, *on_answers: Callable[[bytes], None]) -> None:
        now = time.monotonic()
        if self._pending and now > self._pending[0][0] + TIMEOUT_S:
            raise _silence()
        self._pending += ((now, on_answer) for on_answer in on_answers)
        try:
            self._socket.sendall(data)
        except ConnectionError:
            raise _stopped() from None

    def wait(self) -> None:
        """Until all are answered."""
        while self._pending:
            self._read()

    def receive(self) -> None:
        """Deals with the answers that have come, if any."""
        ready = select.poll()
        ready.register(self._socket, select.POLLIN)
        if ready.poll(0):
            self._read()

    def _read(self) -> None:
        self._unread += receive(self._socket)
        while self._pending and (length := self._first_length(self._unread)):
            answer = bytes(self._unread[:length])
            del self._unread[:length]
            self._pending.popleft()[1](answer)


def receive(connection: socket.socket) -> bytes:
    try:
        data = connection.recv(65536)
    except TimeoutError:
        raise _silence() from None
    except ConnectionResetError:
        data = b""
    if not data:
        raise _stopped()
    return data


def _silence() -> OSError:
    return TimeoutError(f"ospfd has not answered for {TIMEOUT_S:g} s")


def _stopped() -> OSError:
    return ConnectionResetError("ospfd has stopped")
