"""This router's own LSAs: RFC 2328 §12.4, §13.4 and §14.1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from controller.ospf.interface import Interface, InterfaceState
from controller.wire import numbers
from controller.wire.lsa import Key, Lsa, NetworkBody, RouterBody, RouterLink, lsa_key, make_lsa

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf


_MAX_REMEMBERED = 1024


class Originator:
    """Knows what each of our LSAs should say, and brings the database into line."""

    def __init__(self, ospf: Ospf) -> None:
        self._ospf = ospf
        self._addresses = {interface.address for interface in ospf.interfaces}
        self._wanted: dict[Key, bytes] = {}
        self._latest: dict[Key, tuple[Lsa, float]] = {}
        self._sequences: dict[Key, int] = {}
        """Kept after a flush. If a number came round again, a late acknowledgement could pass for its own."""
        self._wraps = count()
        self._to_review: dict[Key, None] = {}
        self._timer = ospf.timers.timer(self._originate)
        self._refresh_timer = ospf.timers.timer(self._refresh)
        self.links_timer = ospf.timers.timer(self._describe_links)

    @property
    def links_untold(self) -> bool:
        """Whether a new router LSA is waiting for MinLSInterval to pass."""
        own = self._ospf.router_id
        return lsa_key(numbers.ROUTER_LSA, own, own) in self._to_review

    def owns(self, lsa: Lsa) -> bool:
        return lsa.router == self._ospf.router_id or (
            lsa.kind == numbers.NETWORK_LSA and lsa.ls_id in self._addresses
        )

    def want(self, kind: int, ls_id: int, payload: bytes | None) -> None:
        """None withdraws the LSA."""
        key = lsa_key(kind, ls_id, self._ospf.router_id)
        if self._wanted.get(key) == payload:
            return
        if payload is None:
            del self._wanted[key]
        else:
            self._wanted[key] = payload
        self.review(key)

    def withdraw_all(self) -> None:
        self.links_timer.stop()
        self._to_review.update(dict.fromkeys(self._wanted))
        self._wanted.clear()
        self._originate()

    def review(self, key: Key) -> None:
        self._to_review[key] = None
        self._timer.no_later_than(self._ospf.timers.now)

    def _describe_links(self) -> None:
        ospf = self._ospf
        links = tuple(link for interface in ospf.interfaces for link in _links(interface))
        self.want(numbers.ROUTER_LSA, ospf.router_id, RouterBody(0, links).encode())
        for interface in ospf.speakers.values():
            payload = None
            if interface.state is InterfaceState.DR and (full := interface.full_neighbours()):
                routers = sorted([ospf.router_id, *(neighbour.router_id for neighbour in full)])
                payload = NetworkBody(interface.settings.mask, tuple(routers)).encode()
            self.want(numbers.NETWORK_LSA, interface.address, payload)

    def _originate(self) -> None:
        if self.links_timer.at <= self._ospf.timers.now:
            self.links_timer.stop()
            self._describe_links()
        keys, self._to_review = self._to_review, {}
        for key in keys:
            self._originate_one(key)

    def _originate_one(self, key: Key) -> None:
        ospf, now = self._ospf, self._ospf.timers.now
        held, payload = ospf.database.entries.get(key), self._wanted.get(key)
        latest, latest_at = self._latest.get(key, (None, -math.inf))
        if held and (key in self._wanted or len(self._sequences) < _MAX_REMEMBERED):
            self._sequences[key] = held.lsa.sequence
        if held and held.lsa is latest and not held.flushed and held.lsa.payload == payload:
            if now < latest_at + ospf.settings.refresh_s:
                return
        elif payload is None:
            if held and not held.flushed and self.owns(held.lsa):
                ospf.flooding.install(held.lsa, numbers.MAX_AGE)
            return
        if held and held.lsa.sequence == numbers.MAX_SEQUENCE:
            # §12.1.6: flush it, and start again from the lowest number once it has left the database.
            if not held.flushed:
                ospf.flooding.install(held.lsa, numbers.MAX_AGE)
            # It must have left everyone's, too. Otherwise the flush and the new instance chase each other.
            patience_s = 2 * max((i.settings.retransmit_s for i in ospf.speakers.values()), default=0.0)
            self._latest[key] = held.lsa, now + patience_s
        elif now < latest_at + ospf.settings.min_ls_interval_s:
            self._to_review[key] = None
            self._timer.no_later_than(latest_at + ospf.settings.min_ls_interval_s)
        elif payload is not None:
            lsa = make_lsa(key, self._next_sequence(key), payload)
            self._sequences[key] = lsa.sequence
            self._latest[key] = lsa, now
            self._refresh_timer.no_later_than(now + ospf.settings.refresh_s)
            ospf.flooding.install(lsa, 0)

    def _next_sequence(self, key: Key) -> int:
        last = self._sequences.get(key, numbers.INITIAL_SEQUENCE - 1)
        if last != numbers.MAX_SEQUENCE:
            return last + 1
        # A stray copy can force one wrap after another, and each must start on a number of its own.
        return numbers.INITIAL_SEQUENCE + next(self._wraps) % 0x10000

    def _refresh(self) -> None:
        for key, (_, latest_at) in self._latest.items():
            due = latest_at + self._ospf.settings.refresh_s
            if due <= self._ospf.timers.now:
                self.review(key)
            else:
                self._refresh_timer.no_later_than(due)


def _links(interface: Interface) -> Iterator[RouterLink]:
    """§12.4.1."""
    if interface.state is InterfaceState.DOWN:
        return
    if interface.point_to_point:
        for neighbour in interface.full_neighbours():
            yield RouterLink(
                neighbour.router_id, interface.address, numbers.POINT_TO_POINT_LINK, interface.cost
            )
    elif interface.is_transit() and not interface.drained:
        # No cost applies on the way in from a network, so a drained attachment shows only its prefix.
        yield RouterLink(interface.dr, interface.address, numbers.TRANSIT_LINK, interface.cost)
        return
    mask = interface.settings.mask
    yield RouterLink(interface.address & mask, mask, numbers.STUB_LINK, interface.cost)
