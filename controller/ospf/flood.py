"""Flooding, acknowledgement and ageing: RFC 2328 §13 and §14.

What is to be flooded or acknowledged is queued, so that one packet carries all that a burst of input caused.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.ospf.database import Entry, compare
from controller.ospf.interface import Interface, InterfaceState
from controller.ospf.neighbour import Event, Neighbour, State
from controller.wire import numbers, order
from controller.wire.lsa import HEADER, Header, Lsa
from controller.wire.numbers import AGE_BITS, MAX_AGE
from controller.wire.packets import Ack, Update

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf

STORED_TYPES = frozenset({1, 2, 3, 4, 5, numbers.AREA_OPAQUE_LSA, numbers.AS_OPAQUE_LSA})


class Flooding:
    def __init__(self, ospf: Ospf) -> None:
        self._ospf, self._database, self._timers = ospf, ospf.database, ospf.timers
        self._to_ack: dict[Neighbour, list[Header]] = {}
        self._to_flood: dict[Interface, None] = {}
        self._loading: dict[Neighbour, None] = {}
        self._ageing_timer = ospf.timers.timer(self._age)

    def receive_update(self, neighbour: Neighbour, packet: Update) -> None:
        ospf, now, interface = self._ospf, self._timers.now, neighbour.interface
        # Table 19: the backup acknowledges only what comes from the designated router.
        backup = interface.state is InterfaceState.BACKUP
        acknowledges = not backup or neighbour.address == interface.dr
        for age, lsa in packet.lsas:
            age = min(age & AGE_BITS, MAX_AGE)
            held = self._database.entries.get(lsa.key)
            if lsa.body is None or lsa.kind not in STORED_TYPES:  # (1), (2)
                if lsa.body is None or lsa.kind != numbers.LINK_OPAQUE_LSA:
                    ospf.counters["bad_lsa"] += 1
                elif lsa.ls_id in (order.QUESTION, order.ANSWER) and ospf.settings.order_step_s:
                    ospf.forwarding.ordering.receive(neighbour, lsa)
                else:
                    self._ack_now(neighbour, lsa, age)  # It goes no further, and is of no use here.
                continue
            if held is None and age == MAX_AGE and not ospf.is_exchanging():  # (4)
                self._ack_now(neighbour, lsa, age)
                continue
            newer = compare(lsa, age, held.lsa, held.age(now)) if held else 1
            if newer > 0:  # (5)
                if self._install_received(neighbour, lsa, age, held) and acknowledges:
                    self._ack_later(interface, lsa, age)
            elif lsa.key in neighbour.to_request:  # (6)
                neighbour.handle(Event.MISMATCH)
                return
            elif newer == 0:  # (7)
                if neighbour.unacknowledged.pop(lsa.key, None) is None:
                    self._ack_now(neighbour, lsa, age)
                elif interface.point_to_point and lsa.key in interface.to_flood:
                    del interface.to_flood[lsa.key]
                    self._ack_later(interface, lsa, age)  # Ours has not left yet, so it cannot serve as one.
                elif backup and acknowledges:
                    self._ack_later(interface, lsa, age)
            elif held:
                self._send_back(neighbour, held)

    def receive_ack(self, neighbour: Neighbour, packet: Ack) -> None:
        """§13.7."""
        now, waiting = self._timers.now, neighbour.unacknowledged
        for header in packet.headers:
            entry = waiting.get(header.key)
            if entry is None:
                self._ospf.forwarding.ordering.acknowledged(neighbour, header)
            elif not compare(header, header.age & AGE_BITS, entry.lsa, entry.age(now)):
                del waiting[header.key]

    def install(self, lsa: Lsa, age: int, sender: Neighbour | None = None) -> bool:
        """Installs and floods. Returns whether it goes back out of the interface it came in by: §13.3."""
        now, key = self._timers.now, lsa.key
        entry = Entry(lsa, age, now)
        if self._database.install(entry):
            self._ospf.lsa_changed(lsa)
        if age < MAX_AGE:
            self._ageing_timer.no_later_than(entry.born_at + MAX_AGE)
        goes_back, full = False, State.FULL
        for interface in self._ospf.speakers.values():
            needed = False
            for neighbour in interface.neighbours.values():
                neighbour.unacknowledged.pop(key, None)
                if neighbour.state is not full and not self._still_needs(neighbour, lsa, age):
                    continue
                if neighbour is not sender and neighbour.takes(lsa.kind):
                    needed = True
                    if not neighbour.unacknowledged:
                        neighbour.retransmit_timer.no_later_than(now + interface.settings.retransmit_s)
                    neighbour.unacknowledged[key] = entry
            if needed and sender and interface is sender.interface:
                if (
                    sender.address in (interface.dr, interface.bdr)
                    or interface.state is InterfaceState.BACKUP
                ):
                    needed = False
                goes_back = needed
            if needed:
                interface.to_flood[key] = entry
                self._to_flood[interface] = None
            elif interface.to_flood:
                interface.to_flood.pop(key, None)
        return goes_back

    def settle(self) -> None:
        """Finishes what the input so far has made possible."""
        while self._loading:
            neighbour, _ = self._loading.popitem()
            neighbour.continue_loading()
        if self._database.flushed and not self._ospf.is_exchanging():  # §14
            waiting = [n.unacknowledged for n in self._ospf.neighbours()]
            for key in [k for k in self._database.flushed if not any(k in keys for keys in waiting)]:
                self._database.remove_flushed(key)
                self._ospf.originator.review(key)

    def send_queued(self) -> None:
        for interface in self._to_flood:
            interface.send_lsas(interface.to_flood.values(), interface.flooding_addresses())
            interface.to_flood = {}
        for neighbour, headers in self._to_ack.items():
            if neighbour.state >= State.EXCHANGE:
                for some in neighbour.interface.packetfuls(headers, HEADER.size):
                    neighbour.send(Ack(some))
        self._to_flood.clear()
        self._to_ack.clear()

    def _install_received(self, neighbour: Neighbour, lsa: Lsa, age: int, held: Entry | None) -> bool:
        """Returns whether it needs a delayed acknowledgement."""
        ospf = self._ospf
        own = ospf.originator.owns(lsa)
        if held and not own and self._timers.now - held.installed_at < ospf.settings.min_ls_arrival_s:
            return False
        if not self._database.has_room_for(lsa, held):
            ospf.counters["over_limit"] += 1
            return False
        goes_back = self.install(lsa, age, neighbour)
        if own:  # §13.4
            ospf.originator.review(lsa.key)
        return not goes_back

    def _still_needs(self, neighbour: Neighbour, lsa: Lsa, age: int) -> bool:
        """§13.3 (1a) and (1b)."""
        if neighbour.state < State.EXCHANGE:
            return False
        described = neighbour.to_request.get(lsa.key)
        newer = compare(lsa, age, described, described.age & AGE_BITS) if described else 1
        if described and newer >= 0:
            del neighbour.to_request[lsa.key]
            self._loading[neighbour] = None
        return newer > 0

    def _send_back(self, neighbour: Neighbour, held: Entry) -> None:
        """§13 (8). An instance that is still being retransmitted to the neighbour needs no extra copy."""
        now, wrapping = self._timers.now, held.flushed and held.lsa.sequence == numbers.MAX_SEQUENCE
        if not wrapping and held.lsa.key not in neighbour.unacknowledged and now - held.returned_at >= 0.1:
            held.returned_at = now
            neighbour.send_lsas([held])

    def _ack_now(self, neighbour: Neighbour, lsa: Lsa, age: int) -> None:
        self._to_ack.setdefault(neighbour, []).append(lsa.header(age))

    def _ack_later(self, interface: Interface, lsa: Lsa, age: int) -> None:
        if not interface.to_ack:
            interface.ack_timer.start(
                min(self._ospf.settings.ack_delay_s, interface.settings.retransmit_s / 4)
            )
        interface.to_ack.append(lsa.header(age))

    def _age(self) -> None:
        for entry in list(self._database.entries.values()):
            if entry.flushed:
                continue
            if entry.born_at + MAX_AGE <= self._timers.now:
                self.install(entry.lsa, MAX_AGE)
                self._ospf.originator.review(entry.lsa.key)
            else:
                self._ageing_timer.no_later_than(entry.born_at + MAX_AGE)
