"""Mininet's nodes, with ways into their namespaces that need no shell and are safe from any thread."""

import array
import ctypes
import fcntl
import os
import select
import socket
import struct
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from mininet.node import Host

from controller.daemon.netlink import Netlink
from testbed.emulation.errors import EmulationError
from testbed.emulation.ownership import Workspace
from testbed.priority import favour

_libc = ctypes.CDLL(None, use_errno=True)
_CLONE_NEWNET = 0x40000000
_SIOCETHTOOL = 0x8946
_ETHTOOL_STXCSUM = 0x17


class Node(Host):  # type: ignore[misc]
    """A router, a host or a bridge: a shell in network and mount namespaces of its own."""

    name: str
    pid: int
    address: IPv4Address | None = None
    """Where to reach the node: a host's address, or a router's ID."""

    def __init__(self, name: str, workspace: Workspace) -> None:
        self._environment = workspace.environment
        self._netlinks: list[Netlink] = []
        super().__init__(name)

    @classmethod
    def checkSetup(cls) -> None:
        """The doctor has looked for Mininet's programs. Mininet's own check would exit, and not raise."""

    def read(self, size: int = 1024) -> str:
        """Mininet would wait for ever on a shell that has died, as one does on Ctrl-C while it starts."""
        output = select.poll()
        output.register(self.master, select.POLLIN)
        while not self.readbuf and not output.poll(100):
            if self.shell.poll() is not None:
                raise EmulationError(f"the shell of {self.name} has ended")
        return str(super().read(size))

    def _popen(self, cmd: Sequence[str], **params: Any) -> "subprocess.Popen[Any]":
        """Every process that Mininet starts passes through here, and gets the run's mark."""
        params["env"] = {**self._environment, **(params.get("env") or {}), "HISTFILE": ""}
        params["close_fds"] = True
        return subprocess.Popen(cmd, **params)

    def spawn(self, command: Sequence[str], log: Path) -> "subprocess.Popen[bytes]":
        """Start a process that appends its output to `log`, and that Ctrl-C does not reach."""
        with log.open("ab") as output:
            process = self._popen(
                self._attached(command),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                cwd="/",
            )
        favour(process.pid)
        return process

    def run(self, *command: str, stdin: str = "", check: bool = True, timeout_s: float = 60.0) -> str:
        """Run a program to its end, and return its output."""
        try:
            done = subprocess.run(
                self._attached(command),
                input=stdin,
                capture_output=True,
                text=True,
                errors="replace",
                env=self._environment,
                timeout=timeout_s,
                start_new_session=True,
                cwd="/",
            )
        except subprocess.TimeoutExpired:
            raise EmulationError(f"{command[0]} did not end within {timeout_s:g} s on {self.name}") from None
        if check and done.returncode:
            raise EmulationError(
                f"{command[0]} failed on {self.name}: {(done.stderr or done.stdout).strip()}"
            )
        return done.stdout

    def batch(self, program: str, lines: Iterable[str]) -> None:
        """Give many commands to one `ip` or `tc`."""
        if text := "".join(line + "\n" for line in lines):
            self.run(program, "-batch", "-", stdin=text)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Move this thread into the node's network namespace. Sockets opened there stay there."""
        with (
            Path("/proc/thread-self/ns/net").open("rb") as home,
            Path(f"/proc/{self.pid}/ns/net").open("rb") as own,
        ):
            try:
                _set_namespace(own.fileno())
                yield
            finally:
                _set_namespace(home.fileno())

    def netlink(self, groups: int = 0) -> Netlink:
        """A new netlink socket in the node, which is closed with the node."""
        with self.entered():
            self._netlinks.append(netlink := Netlink(groups=groups))
        return netlink

    def set_sysctls(self, values: Mapping[str, object]) -> None:
        """Keys are paths below /proc/sys/net. One that is missing belongs to a feature that is, too."""
        with self.entered():
            for key, value in values.items():
                with suppress(FileNotFoundError):
                    Path("/proc/sys/net", key).write_text(str(value))

    def compute_checksums(self, interface: str) -> None:
        """Turn checksum offload off. No hardware stands behind a veth, so captures would show bad sums."""
        setting = array.array("I", [_ETHTOOL_STXCSUM, 0])
        request = struct.pack("16sP", interface.encode(), setting.buffer_info()[0]).ljust(40, b"\0")
        with self.entered(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
            fcntl.ioctl(handle, _SIOCETHTOOL, request)

    def close(self) -> None:
        """Let go of everything that keeps the namespaces alive."""
        for netlink in self._netlinks:
            netlink.close()
        if self.shell:
            self.outToNode.pop(self.master, None)
            self.inToNode.pop(self.master, None)
            self.shell.kill()
            self.cleanup()

    def _attached(self, command: Sequence[str]) -> list[str]:
        return ["mnexec", "-a", str(self.pid), *command]


def _set_namespace(handle: int) -> None:
    if _libc.setns(handle, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
