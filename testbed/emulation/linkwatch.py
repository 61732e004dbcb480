"""Follows every backbone interface through the kernel's notifications, to time its sleep exactly."""

import errno
import os
import select
import struct
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from controller.daemon.netlink import RTM_NEWLINK, RTMGRP_LINK
from testbed.emulation.network import Network

_LINK = struct.Struct("4xiI")
_IFF_UP, _IFF_LOWER_UP = 0x1, 0x10000
_KEPT_TRANSITIONS = 100_000


class Transition(NamedTuple):
    """The state of a link's end from `at`, a time of `time.monotonic`. Each starts awake and with carrier."""

    at: float
    link: int
    end: int
    awake: bool
    carrier: bool


class PortState(NamedTuple):
    """Real seconds, and counts since the network was built."""

    awake: bool = True
    carrier: bool = True
    asleep_s: float = 0.0
    sleeps: int = 0
    wakes: int = 0


class _Port:
    def __init__(self, link: int, end: int, transitions: deque[Transition]) -> None:
        self.link, self.end = link, end
        self._transitions = transitions
        self.up = True
        self.held = False
        self._state = PortState()
        self._since = time.monotonic()

    def state(self) -> PortState:
        if self._state.awake:
            return self._state
        return self._state._replace(asleep_s=self._state.asleep_s + time.monotonic() - self._since)

    def update(self, up: bool, carrier: bool) -> None:
        before, awake = self.state(), up or self.held
        sleeps, wakes = before.sleeps + (before.awake > awake), before.wakes + (before.awake < awake)
        self.up, self._since = up, time.monotonic()
        self._state = PortState(awake, carrier, before.asleep_s, sleeps, wakes)
        if (awake, carrier) != (before.awake, before.carrier):
            self._transitions.append(Transition(self._since, self.link, self.end, awake, carrier))


class LinkWatch:
    """An interface is asleep while its router has it set down. One without carrier is awake, and failed."""

    def __init__(self, network: Network, on_change: Callable[[int, int, bool], None]) -> None:
        """`on_change` hears of each end that is set up or down, on the watch's own thread."""
        self._on_change = on_change
        self._transitions: deque[Transition] = deque(maxlen=_KEPT_TRANSITIONS)
        self._ports = {
            cable.ends[end].index: _Port(link, end, self._transitions)
            for link, (cable, ports) in enumerate(zip(network.cables, network.plan.links, strict=True))
            for end in range(len(ports))
        }
        self._lock = threading.Lock()
        self._poller = select.epoll()
        self._sockets = {}
        for node in network.routers:
            heard = node.netlink(RTMGRP_LINK)
            self._sockets[heard.fileno()] = heard, node.netlink()
            self._poller.register(heard, select.EPOLLIN)
        self._stop = os.eventfd(0)
        self._poller.register(self._stop, select.EPOLLIN)
        self._failure: OSError | None = None
        self._thread = threading.Thread(target=self._follow, name="link watch", daemon=True)
        self._thread.start()

    def states(self) -> dict[tuple[int, int], PortState]:
        """By link and end."""
        if self._failure:
            raise self._failure
        with self._lock:
            self._catch_up()
            return {(port.link, port.end): port.state() for port in self._ports.values()}

    def transitions(self) -> list[Transition]:
        """The changes since the last call, oldest first. If nobody calls, only the latest are kept."""
        if self._failure:
            raise self._failure
        with self._lock:
            self._catch_up()
            found = list(self._transitions)
            self._transitions.clear()
        return found

    def hold(self, link: int, held: bool) -> None:
        """While a link is held down by a person, it is not asleep, and saves nothing."""
        with self._lock:
            self._catch_up()
            for port in self._ports.values():
                if port.link == link:
                    port.held = held
                    port.update(port.up, port.state().carrier)

    def close(self) -> None:
        os.eventfd_write(self._stop, 1)
        self._thread.join()
        self._poller.close()
        os.close(self._stop)

    def _follow(self) -> None:
        # Netlink does not stamp its messages, so this thread must not queue behind the routers.
        with suppress(PermissionError):  # as in many containers
            os.sched_setscheduler(0, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(1))
        try:
            while self._stop not in dict(self._poller.poll()):
                with self._lock:
                    self._catch_up()
        except OSError as error:
            self._failure = error

    def _catch_up(self) -> None:
        for handle, _ in self._poller.poll(0):
            if handle == self._stop:
                continue
            heard, asked = self._sockets[handle]
            overflowed = False
            while True:
                try:
                    for kind, message in heard.notifications():
                        if kind == RTM_NEWLINK:
                            index, flags = _LINK.unpack_from(message)
                            self._note(index, bool(flags & _IFF_UP), bool(flags & _IFF_LOWER_UP))
                    break
                except OSError as error:
                    if error.errno != errno.ENOBUFS:
                        raise
                    overflowed = True
            for link in asked.links() if overflowed else ():
                self._note(link.index, link.up, link.carrier)

    def _note(self, index: int, up: bool, carrier: bool) -> None:
        if port := self._ports.get(index):
            changed = up != port.up
            port.update(up, carrier)
            if changed:
                self._on_change(port.link, port.end, up)
