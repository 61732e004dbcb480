"""Forwarding by the Linux kernel: its interfaces, their counters and its routing table."""

import array
import errno
import fcntl
import logging
import os
import socket
import struct
from collections.abc import Sequence
from functools import partial

from controller.actions import Gateway, Power, Routes, Send
from controller.daemon import netlink
from controller.daemon.backend import Listener
from controller.daemon.config import SystemInterface
from controller.daemon.loop import Loop
from controller.daemon.netlink import KernelLink, Netlink
from controller.daemon.sockets import OspfSocket, announce_address
from controller.ospf.settings import InterfaceSettings
from controller.router import Counters
from controller.wire.numbers import dotted

log = logging.getLogger(__name__)

METRIC = 20
ASLEEP = "gospf: asleep"
"""Starts a sleeping interface's alias, so that a later agent can tell it from one that was shut down."""

_SIOCETHTOOL, _ETHTOOL_GSET = 0x8946, 1


class KernelBackend:
    def __init__(self) -> None:
        self._netlink = Netlink()
        self._changes = Netlink(netlink.RTMGRP_LINK)
        self._statistics = os.open("/proc/self/net/dev", os.O_RDONLY)
        self._links = {link.name: link for link in self._netlink.links()}
        self._settings: dict[str, InterfaceSettings] = {}
        self._sockets: dict[str, OspfSocket] = {}

    def interfaces(self) -> list[SystemInterface]:
        addresses = self._netlink.addresses()
        return [
            SystemInterface(
                link.name,
                tuple((address, length) for index, address, length in addresses if index == link.index),
                link.mtu,
                _speed_bps(link.name),
                link.loopback,
            )
            for link in self._links.values()
        ]

    def add_address(self, interface: str, address: int, length: int) -> None:
        if interface in self._links:
            self._netlink.set_address(self._links[interface].index, address, length, present=True)

    def open(self, interfaces: Sequence[InterfaceSettings], loop: Loop, listener: Listener) -> None:
        self._loop, self._listener = loop, listener
        self._settings = {interface.name: interface for interface in interfaces}
        stale = [
            r for r in self._netlink.routes() if (r.protocol, r.metric) == (netlink.PROTOCOL_OSPF, METRIC)
        ]
        self._set_routes(Routes({(route.address, route.length): () for route in stale}))
        for name in self._links:
            if self._links[name].alias.startswith(ASLEEP):
                log.info("%s was left asleep: waking it", name)
                self._set_power(name, awake=True)
        for name, interface in self._settings.items():
            self._set_gateway(name, held=False)
            if not interface.passive:
                self._sockets[name] = OspfSocket(name, self._links[name].index, interface.address)
                loop.watch(self._sockets[name].socket.fileno(), partial(self._receive, name))
        loop.watch(self._changes.fileno(), self._follow_links)
        self._read_links()

    def carry_out(self, action: Send | Routes | Power | Gateway) -> None:
        try:
            if isinstance(action, Send):
                self._sockets[action.interface].send(action.destination, action.data)
            elif isinstance(action, Routes):
                self._set_routes(action)
            elif isinstance(action, Power):
                self._set_power(*action)
                if action.awake:
                    self._read_links()  # There is no notification if someone had already set it up.
            else:
                self._set_gateway(*action)
        except OSError as error:
            log.warning("%s was refused: %s", action, error)

    def counters(self) -> Counters:
        text = b""
        while more := os.pread(self._statistics, 65536, len(text)):
            text += more
        rows = (line.replace(b":", b" ").split() for line in text.splitlines()[2:])
        return {os.fsdecode(row[0]): (int(row[9]), int(row[1])) for row in rows}

    def close(self) -> None:
        for ospf in self._sockets.values():
            ospf.socket.close()
        self._netlink.close()
        self._changes.close()
        os.close(self._statistics)

    def _receive(self, name: str) -> None:
        for source, destination, data in self._sockets[name].receive():
            self._listener.receive(self._loop.now, name, source, destination, data)

    def _follow_links(self) -> None:
        try:
            for kind, message in self._changes.notifications():
                self._tell(KernelLink.parse(message), exists=kind == netlink.RTM_NEWLINK)
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            self._read_links()

    def _read_links(self) -> None:
        for link in self._netlink.links():
            self._tell(link, exists=True)

    def _tell(self, link: KernelLink, exists: bool) -> None:
        if link.name in self._settings and link.index == self._links[link.name].index:
            self._links[link.name] = link
            self._listener.set_carrier(self._loop.now, link.name, exists and link.up and link.carrier)

    def _set_routes(self, routes: Routes) -> None:
        prefixes = list(routes.changes)
        requests = [
            netlink.route_request(
                *prefix, METRIC, [(self._links[hop.interface].index, hop.gateway) for hop in hops]
            )
            for prefix, hops in routes.changes.items()
        ]
        for position, error in self._netlink.batch(requests).items():
            # These mean that an interface has just gone down, which the router is about to hear.
            if error.errno not in (errno.ESRCH, errno.ENETDOWN, errno.ENETUNREACH):
                address, length = prefixes[position]
                log.warning("the route to %s/%d was refused: %s", dotted(address), length, error)

    def _set_power(self, name: str, awake: bool) -> None:
        link = self._links[name]
        alias = link.alias.removeprefix(ASLEEP).strip()
        self._netlink.set_link(link.index, awake, alias if awake else f"{ASLEEP} {alias}".strip()[:250])

    def _set_gateway(self, name: str, held: bool) -> None:
        link, address = self._links[name], self._settings[name].gateway
        if address is None:
            return
        if held or (link.index, address, 32) in self._netlink.addresses():
            self._netlink.set_address(link.index, address, 32, present=held)
        if held:
            announce_address(name, link.mac, address)


def _speed_bps(name: str) -> float | None:
    """By ioctl, because /sys may show another namespace's interfaces."""
    command = array.array("B", struct.pack("I40x", _ETHTOOL_GSET))
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            fcntl.ioctl(probe, _SIOCETHTOOL, struct.pack("16sP16x", name.encode(), command.buffer_info()[0]))
    except OSError:
        return None
    low, high = struct.unpack_from("12xH14xH", command)
    mbps = high << 16 | low
    return mbps * 1e6 if 0 < mbps < 0xFFFFFFFF else None
