"""Hellos: RFC 2328 §9.5 and §10.5.

Beyond the RFC, a new neighbour is answered at once, so that a woken link is up in a few round trips.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from controller.ospf.neighbour import Event, Neighbour, State
from controller.wire import numbers
from controller.wire.packets import Hello

if TYPE_CHECKING:
    from controller.ospf.interface import Interface

MAX_NEIGHBOURS = 256


def build(interface: Interface) -> Hello:
    settings = interface.settings
    return Hello(
        settings.mask,
        int(settings.hello_s),
        numbers.OPTION_E,
        settings.priority,
        math.ceil(settings.dead_s),
        interface.dr,
        interface.bdr,
        tuple(neighbour.router_id for neighbour in interface.neighbours.values()),
    )


def send_periodic(interface: Interface) -> None:
    interface.hello_timer.start(interface.settings.hello_s)
    interface.send(
        build(interface), _nbma_addresses(interface) if interface.nbma else [numbers.ALL_SPF_ROUTERS]
    )


def _nbma_addresses(interface: Interface) -> list[int]:
    """§9.5.1. Departure: every configured neighbour is greeted, whatever its priority."""
    now, addresses = interface.ospf.timers.now, []
    for static in interface.settings.neighbours:
        if static.address in interface.neighbours or now >= interface.polled_at.get(
            static.address, -math.inf
        ) + (interface.settings.hello_s / 2 if interface.wait_timer.running else static.poll_s):
            interface.polled_at[static.address] = now
            addresses.append(static.address)
    return addresses


def receive(interface: Interface, router_id: int, source: int, hello: Hello) -> str | None:
    """Returns the name of the counter under which the Hello is refused, if it is."""
    settings = interface.settings
    if (
        (hello.hello_s, hello.dead_s) != (int(settings.hello_s), math.ceil(settings.dead_s))
        or (hello.mask != settings.mask and not interface.point_to_point)
        or not hello.options & numbers.OPTION_E
    ):
        return "hello_mismatch"
    index = router_id if interface.point_to_point else source
    neighbour = interface.neighbours.get(index)
    if neighbour and (neighbour.router_id, neighbour.address) != (router_id, source):
        if neighbour.state is State.FULL:
            return "hello_mismatch"  # Digests do not cover the source address; the old one must time out.
        neighbour.handle(Event.KILL)
        neighbour = None
    if neighbour is None:
        if len(interface.neighbours) >= MAX_NEIGHBOURS:
            return "over_limit"
        neighbour = interface.neighbours[index] = Neighbour(interface, router_id, source)

    before, claims = neighbour.state, _claims(neighbour)
    neighbour.priority, neighbour.dr, neighbour.bdr = hello.priority, hello.dr, hello.bdr
    neighbour.handle(Event.HELLO)
    neighbour.inactivity_timer.start(settings.dead_s)
    two_way = interface.ospf.router_id in hello.neighbours
    if not two_way:
        neighbour.handle(Event.ONE_WAY)
    if before is State.DOWN or not two_way:
        interface.send(build(interface), [source if interface.nbma else numbers.ALL_SPF_ROUTERS])
    if two_way:
        neighbour.handle(Event.TWO_WAY)
        if interface.wait_timer.running and (hello.bdr == source or (hello.dr == source and not hello.bdr)):
            interface.wait_timer.start(0.0)  # BackupSeen
        elif claims != _claims(neighbour):
            interface.neighbours_changed()
    return None


def _claims(neighbour: Neighbour) -> tuple[int, bool, bool]:
    return neighbour.priority, neighbour.dr == neighbour.address, neighbour.bdr == neighbour.address
