"""A neighbour and its state machine: RFC 2328 §10.1-10.4.

There is no Attempt state: an NBMA interface polls the configured neighbours that it has not heard from.
"""

from __future__ import annotations

from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING

from controller.wire import numbers, packets
from controller.wire.lsa import Header, Key

if TYPE_CHECKING:
    from controller.ospf.database import Entry
    from controller.ospf.interface import Interface


class State(IntEnum):
    DOWN = auto()
    INIT = auto()
    TWO_WAY = auto()
    EXSTART = auto()
    EXCHANGE = auto()
    LOADING = auto()
    FULL = auto()


class Event(Enum):
    HELLO = auto()
    TWO_WAY = auto()
    ONE_WAY = auto()
    ADJACENCY_WANTED = auto()
    ADJACENCY_UNWANTED = auto()
    NEGOTIATION_DONE = auto()
    EXCHANGE_DONE = auto()
    LOADING_DONE = auto()
    MISMATCH = auto()
    """SeqNumberMismatch and BadLSReq."""
    KILL = auto()
    """KillNbr, LLDown and InactivityTimer."""


# §10.3: each event, the lowest and highest state in which it counts, and the state it leads to.
TRANSITIONS = {
    Event.HELLO: (State.DOWN, State.DOWN, State.INIT),
    Event.TWO_WAY: (State.INIT, State.INIT, State.TWO_WAY),
    Event.ONE_WAY: (State.TWO_WAY, State.FULL, State.INIT),
    Event.ADJACENCY_WANTED: (State.TWO_WAY, State.TWO_WAY, State.EXSTART),
    Event.ADJACENCY_UNWANTED: (State.EXSTART, State.FULL, State.TWO_WAY),
    Event.NEGOTIATION_DONE: (State.EXSTART, State.EXSTART, State.EXCHANGE),
    Event.EXCHANGE_DONE: (State.EXCHANGE, State.EXCHANGE, State.LOADING),
    Event.LOADING_DONE: (State.LOADING, State.LOADING, State.FULL),
    Event.MISMATCH: (State.EXCHANGE, State.FULL, State.EXSTART),
    Event.KILL: (State.INIT, State.FULL, State.DOWN),
}


class Neighbour:
    def __init__(self, interface: Interface, router_id: int, address: int) -> None:
        self.interface, self.router_id, self.address = interface, router_id, address
        self.state = State.DOWN
        self.priority = self.dr = self.bdr = self.options = 0
        self.we_are_master = True
        self.sequence = int(interface.ospf.timers.now * 1000) & 0x7FFFFFFF
        self.last_received: tuple[int, int, int] | None = None
        self.last_sent: packets.Description | None = None
        self.to_describe: dict[Key, None] = {}
        self.to_request: dict[Key, Header] = {}
        self.requested: list[Key] = []
        self.unacknowledged: dict[Key, Entry] = {}
        timers = interface.ospf.timers
        self.inactivity_timer = timers.timer(lambda: self.handle(Event.KILL))
        self.description_timer = timers.timer(self.describe_again)
        self.request_timer = timers.timer(self.request)
        self.retransmit_timer = timers.timer(self._retransmit)

    def handle(self, event: Event) -> None:
        lowest, highest, new = TRANSITIONS[event]
        old, interface = self.state, self.interface
        if not lowest <= old <= highest:
            return
        self.state = new
        if new <= State.EXSTART:
            self._forget_exchange()
        if new is State.DOWN:
            self.inactivity_timer.stop()
            del interface.neighbours[self.router_id if interface.point_to_point else self.address]
        elif new is State.EXSTART:
            self.we_are_master = True
            self.sequence = self.sequence + 1 & 0xFFFFFFFF
            self.describe(packets.INIT | packets.MORE, [])
        if State.FULL in (old, new):
            interface.adjacency_changed()
        if (old >= State.TWO_WAY) != (new >= State.TWO_WAY):
            interface.neighbours_changed()
        if event is Event.TWO_WAY:
            self.review_adjacency()

    def review_adjacency(self) -> None:
        """AdjOK?: §10.4."""
        interface = self.interface
        wanted = (
            interface.point_to_point or interface.designated or self.address in (interface.dr, interface.bdr)
        )
        self.handle(Event.ADJACENCY_WANTED if wanted else Event.ADJACENCY_UNWANTED)

    def takes(self, kind: int) -> bool:
        """RFC 5250 §3.1: opaque LSAs go only to neighbours that asked for them."""
        return kind < numbers.LINK_OPAQUE_LSA or bool(self.options & numbers.OPTION_O)

    def send(self, body: packets.Body) -> None:
        self.interface.send(body, [self._destination])

    def send_lsas(self, entries: list[Entry]) -> None:
        self.interface.send_lsas(entries, [self._destination])

    @property
    def _destination(self) -> int:
        return numbers.ALL_SPF_ROUTERS if self.interface.point_to_point else self.address

    def describe(self, flags: int, headers: list[Header]) -> None:
        options = numbers.OPTION_E | numbers.OPTION_O
        flags |= packets.MASTER * self.we_are_master
        self.last_sent = packets.Description(
            self.interface.settings.mtu, options, flags, self.sequence, headers
        )
        self.describe_again()

    def describe_again(self) -> None:
        if self.last_sent:
            self.send(self.last_sent)
            if self.we_are_master:
                self.description_timer.start(self.interface.settings.retransmit_s)
            elif self.state is State.EXCHANGE:
                # Departure: a slave that followed a stale packet would otherwise wait for ever.
                self.description_timer.start(3 * self.interface.settings.retransmit_s)

    def request(self) -> None:
        """§10.9."""
        self.requested = list(next(self.interface.packetfuls(list(self.to_request), 12), ()))
        if self.requested:
            self.send(packets.Request(self.requested))
            self.request_timer.start(self.interface.settings.retransmit_s)

    def continue_loading(self) -> None:
        if not self.to_request:
            self.request_timer.stop()
            self.handle(Event.LOADING_DONE)
        elif self.to_request.keys().isdisjoint(self.requested):
            self.request()

    def _retransmit(self) -> None:
        """§13.6."""
        if self.unacknowledged:
            interval_s = self.interface.settings.retransmit_s
            due = self.interface.ospf.timers.now - interval_s / 2
            self.send_lsas([entry for entry in self.unacknowledged.values() if entry.installed_at <= due])
            self.retransmit_timer.start(interval_s)

    def _forget_exchange(self) -> None:
        self.to_describe, self.to_request, self.unacknowledged = {}, {}, {}
        self.requested = []
        self.last_received = self.last_sent = None
        for timer in (self.description_timer, self.request_timer, self.retransmit_timer):
            timer.stop()
