"""ospfd's console, the Unix socket that vtysh uses.

A command ends with a zero byte. Its answer ends with three, and then a status, which is 0 for success.
"""

import json
import socket
from pathlib import Path
from typing import Any

TIMEOUT_S = 10.0
"""An ospfd that keeps us waiting this long counts as dead."""

_END = b"\0\0\0"


class Refused(OSError):
    pass


class Vty:
    def __init__(self, folder: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(TIMEOUT_S)
        try:
            self._socket.connect(str(folder / "ospfd.vty"))
            self.run("enable")
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        self._socket.close()

    def exchange(self, command: str) -> tuple[str, bool]:
        """The answer, and whether the command succeeded."""
        self._socket.sendall(command.encode() + b"\0")
        answer = bytearray()
        while answer[-4:-1] != _END:
            try:
                more = self._socket.recv(65536)
            except TimeoutError:
                raise TimeoutError("ospfd's console does not answer") from None
            if not more:
                raise ConnectionResetError("ospfd closed its console")
            answer += more
        return answer[:-4].decode(errors="replace"), not answer[-1]

    def run(self, command: str) -> str:
        answer, succeeded = self.exchange(command)
        if not succeeded:
            raise Refused(f"ospfd refused `{command}`: {answer.strip()}")
        return answer

    def show(self, subject: str) -> Any:
        try:
            return json.loads(self.run(" ".join(["show ip ospf", *subject.split(), "json"])) or "{}")
        except ValueError:
            raise Refused(f"ospfd's `show ip ospf {subject}` is not JSON") from None

    def configure(self, interface: str, *lines: str) -> None:
        self.run("configure terminal")
        try:
            for line in (f"interface {interface}", *lines):
                self.run(line)
        except Refused:
            self.run("end")
            raise
        self.run("end")

    def interface_lines(self) -> dict[str, list[str]]:
        """The running configuration of each interface in the default VRF."""
        blocks: dict[str, list[str]] = {}
        block: list[str] = []
        for line in self.run("show running-config").splitlines():
            words = line.split()
            if line.startswith(" "):
                block.append(line.strip())
            else:
                block = blocks.setdefault(words[1], []) if words[:-1] == ["interface"] else []
        return blocks
