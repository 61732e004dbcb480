"""The console: a Unix socket that only its owner can open. A client sends one line and reads to the end."""

import errno
import os
import socket
from collections.abc import Callable
from functools import partial
from pathlib import Path

from controller.daemon.loop import Loop

ERROR = "% "
"""Starts an answer that is an error, as in FRR's vtysh."""

_MAX_CLIENTS, _MAX_LINE = 16, 1024


def ask(socket_path: str | Path, command: str, timeout_s: float = 10.0) -> str:
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(timeout_s)
        client.connect(str(socket_path))
        client.sendall(command.encode() + b"\n")
        return b"".join(iter(lambda: client.recv(65536), b"")).decode()


class Console:
    """Never blocks, so a stalled client cannot hold up the router."""

    def __init__(self, path: Path, loop: Loop, answer: Callable[[str], str]) -> None:
        self._path, self._loop, self._answer = path, loop, answer
        self._clients: dict[socket.socket, bytes] = {}
        """What each has sent so far, and then what is left of its answer."""
        self._server = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        if path.is_socket():
            with socket.socket(socket.AF_UNIX) as probe:
                if probe.connect_ex(str(path)) == 0:
                    raise OSError(errno.EADDRINUSE, "another gospfd is using this console socket", str(path))
            path.unlink()
        umask = os.umask(0o177)
        try:
            self._server.bind(str(path))
        except OSError as error:
            raise OSError(error.errno, error.strerror or str(error), str(path)) from None
        finally:
            os.umask(umask)
        self._server.listen()
        loop.watch(self._server.fileno(), self._accept)

    def close(self) -> None:
        self._server.close()
        self._path.unlink(missing_ok=True)

    def _accept(self) -> None:
        if len(self._clients) >= _MAX_CLIENTS:
            self._drop(next(iter(self._clients)))
        client, _ = self._server.accept()
        client.setblocking(False)
        self._clients[client] = b""
        self._loop.watch(client.fileno(), partial(self._read, client))

    def _read(self, client: socket.socket) -> None:
        try:
            more = client.recv(_MAX_LINE)
        except BlockingIOError:
            return
        except OSError:
            more = b""
        line = self._clients[client] = self._clients[client] + more
        if not line:
            self._drop(client)
        elif b"\n" in line or not more or len(line) >= _MAX_LINE:
            command = line.partition(b"\n")[0].decode(errors="replace")
            self._clients[client] = self._answer(command).encode() + b"\n"
            self._loop.watch(client.fileno(), partial(self._write, client), writing=True)

    def _write(self, client: socket.socket) -> None:
        try:
            self._clients[client] = self._clients[client][client.send(self._clients[client]) :]
        except BlockingIOError:
            return
        except OSError:
            self._clients[client] = b""
        if not self._clients[client]:
            self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._loop.forget(client.fileno())
        del self._clients[client]
        client.close()
