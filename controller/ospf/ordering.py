"""The loop-free order in which routes change.

Routers do not learn of a change at the same instant. If one turns towards a neighbour that still points back
at it, packets loop. So a router first asks its new next hop whether it is ready for the destination. That one
asks its own next hop if its path has changed too, installs its route, and only then answers. A packet thus
follows old routes until it meets a new one, and new ones from there on, even if a router runs late. These
are the completion messages of RFC 6976, for each destination, so that they cover several changes at once.

A question is sent after the LSAs that caused it, so the neighbour knows at least what the asker knows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from controller.actions import NextHop
from controller.ospf.graph import NETWORK
from controller.ospf.interface import Interface
from controller.ospf.neighbour import Neighbour, State
from controller.wire import numbers, order
from controller.wire.lsa import Header, Lsa
from controller.wire.packets import Update

if TYPE_CHECKING:
    from controller.ospf.forwarding import Forwarding
    from controller.ospf.instance import Ospf

_PLAIN_STEPS = 2
"""The time that a next hop is given if it cannot answer, as a plain OSPF router cannot."""
_REPEAT_STEPS = 4
_PATIENCE_STEPS = 20
"""Beyond the dead interval, for a question to travel along the path, and its answer to come back."""


@dataclass
class _Question:
    neighbour: Neighbour | None
    vertices: set[int]
    """Those not yet answered for."""
    repeat_at: float
    give_up_at: float


class Ordering:
    def __init__(self, ospf: Ospf, forwarding: Forwarding, release: Callable[[set[int]], None]) -> None:
        """`release` is given the vertices whose routes may now be installed."""
        self._ospf, self._forwarding, self._release = ospf, forwarding, release
        self._step_s = ospf.settings.order_step_s
        dead_s = max((interface.settings.dead_s for interface in ospf.speakers.values()), default=0.0)
        self.patience_s = dead_s + _PATIENCE_STEPS * self._step_s
        """The old routes work, so a slow router is waited for until OSPF itself would take it for dead."""
        self._unsure: set[int] = set()
        """The vertices whose paths changed lately, and may not yet be in place beyond us."""
        self._unsure_until = -math.inf
        self._ours: dict[int, _Question] = {}
        """By sequence number."""
        self._asked: set[int] = set()
        self._theirs: dict[Neighbour, dict[int, int]] = {}
        """The sequence number of each question that we owe an answer, by vertex."""
        self._draining: set[Neighbour] = set()
        self._sequences = count()
        self._question_key = order.message_key(order.QUESTION, ospf.router_id)
        self._timer = ospf.timers.timer(self._advance)

    def calculated(self, moved: set[int], waiting: set[int]) -> None:
        """The paths to `moved` have changed, and routes to `waiting` await their turn."""
        if not self._step_s:
            return
        self._forget_old_changes()
        self._unsure.update(moved, waiting)
        self._unsure_until = self._ospf.timers.now + self.patience_s
        for question in self._ours.values():
            question.vertices -= moved
        self._asked -= moved
        self._ask_about(waiting - self._asked)
        self._ask_to_vacate()
        self._advance()

    def far_end_uses(self, interface: Interface) -> bool:
        """Whether a neighbour on a drained link has yet to say that its routes have left it."""
        unasked = self._step_s and not self._draining.issuperset(interface.full_neighbours())
        return bool(unasked) or any(
            order.THIS_LINK in question.vertices and question.neighbour in interface.neighbours.values()
            for question in self._ours.values()
        )

    def receive(self, neighbour: Neighbour, lsa: Lsa) -> None:
        try:
            routers, networks = order.decode_destinations(lsa.payload)
        except numbers.WireError:
            self._ospf.counters["bad_lsa"] += 1
            return
        vertices = {*routers, *(NETWORK | address for address in networks)}
        if lsa.ls_id == order.ANSWER:
            if (question := self._ours.get(lsa.sequence)) and question.neighbour is neighbour:
                question.vertices -= vertices
        elif len(self._theirs.setdefault(neighbour, {})) < self._ospf.settings.max_lsas:
            self._theirs[neighbour].update(dict.fromkeys(vertices, lsa.sequence))
            self._forwarding.pacing.hurry()
        self._timer.no_later_than(self._ospf.timers.now)

    def acknowledged(self, neighbour: Neighbour, header: Header) -> None:
        """A router that acknowledges a question has not understood it."""
        question = self._ours.get(header.sequence)
        if question and header.key == self._question_key and question.neighbour is neighbour:
            question.repeat_at = math.inf
            give_up_at = self._ospf.timers.now + _PLAIN_STEPS * self._step_s
            question.give_up_at = min(question.give_up_at, give_up_at)
            self._timer.no_later_than(give_up_at)

    def _advance(self) -> None:
        now = self._ospf.timers.now
        self._forget_old_changes()
        # Until a calculation that is due has run, we could only install, or vouch for, routes that are out of
        # date. An answer may be about newer ones, which point back at us.
        current = not self._forwarding.pacing.pending
        if current:
            self._ask_about(self._unsure.intersection(set().union(*self._theirs.values())) - self._asked)
        for question in self._ours.values():
            if question.vertices and question.give_up_at <= now and question.repeat_at < math.inf:
                self._ospf.counters["questions_unanswered"] += 1
        self._ours = {n: q for n, q in self._ours.items() if q.vertices and q.give_up_at > now}
        ready = self._asked.difference(*(question.vertices for question in self._ours.values()))
        if ready and not current:
            self._forwarding.pacing.hurry()
        elif ready:
            self._asked -= ready
            self._unsure -= ready
            self._release(ready)
        if current:
            self._answer()
        self._timer.stop()
        for sequence, question in self._ours.items():
            if question.neighbour and question.repeat_at <= now:
                question.repeat_at = now + _REPEAT_STEPS * self._step_s
                self._send(question.neighbour, order.QUESTION, sequence, question.vertices)
            self._timer.no_later_than(min(question.repeat_at, question.give_up_at))

    def _forget_old_changes(self) -> None:
        """By then every router has installed its routes, answered or not."""
        if self._ospf.timers.now > self._unsure_until:
            self._unsure &= self._asked

    def _ask_about(self, vertices: set[int]) -> None:
        self._asked |= vertices
        by_hop: dict[NextHop, set[int]] = {}
        for vertex in sorted(vertices):
            for hop in self._forwarding.table.own.hops.get(vertex, ()):
                if hop.gateway:
                    by_hop.setdefault(hop, set()).add(vertex)
        for hop, beyond in by_hop.items():
            neighbours = self._ospf.speakers[hop.interface].neighbours.values()
            neighbour = next((n for n in neighbours if n.address == hop.gateway), None)
            self._ask(neighbour, beyond - {neighbour.router_id} if neighbour else beyond)

    def _ask_to_vacate(self) -> None:
        drained = (i for i in self._ospf.speakers.values() if i.drained)
        draining = [neighbour for interface in drained for neighbour in interface.full_neighbours()]
        for question in self._ours.values():
            if question.neighbour not in draining:
                question.vertices.discard(order.THIS_LINK)
        for neighbour in draining:
            if neighbour not in self._draining:
                self._ask(neighbour, {order.THIS_LINK})
        self._draining = set(draining)

    def _ask(self, neighbour: Neighbour | None, vertices: set[int]) -> None:
        now = self._ospf.timers.now
        if neighbour and neighbour.state >= State.EXCHANGE and neighbour.takes(numbers.LINK_OPAQUE_LSA):
            question = _Question(neighbour, vertices, now, now + self.patience_s)
        else:
            question = _Question(neighbour, vertices, math.inf, now + _PLAIN_STEPS * self._step_s)
        self._ours[next(self._sequences) % numbers.MAX_SEQUENCE] = question

    def _answer(self) -> None:
        for neighbour, owed in self._theirs.items():
            ready = owed.keys() - self._unsure
            if order.THIS_LINK in ready and not self._has_left(neighbour):
                ready.remove(order.THIS_LINK)
            by_sequence: dict[int, list[int]] = {}
            for vertex in sorted(ready):
                by_sequence.setdefault(owed.pop(vertex), []).append(vertex)
            for sequence, vertices in by_sequence.items():
                self._send(neighbour, order.ANSWER, sequence, vertices)
        self._theirs = {n: owed for n, owed in self._theirs.items() if owed and n.state >= State.EXCHANGE}

    def _has_left(self, neighbour: Neighbour) -> bool:
        """Whether our routes keep away from a neighbour's drained interface."""
        interface = neighbour.interface
        agreed = interface.drained or not interface.point_to_point
        return agreed and not self._forwarding.uses(interface.name, neighbour.address)

    def _send(self, neighbour: Neighbour, ls_id: int, sequence: int, vertices: Iterable[int]) -> None:
        if neighbour.state < State.EXCHANGE:
            return
        self._ospf.flooding.send_queued()
        for some in neighbour.interface.packetfuls(
            sorted(vertices), order.DESTINATION_BYTES, order.FIXED_BYTES
        ):
            destinations = order.Destinations(
                [vertex for vertex in some if vertex < NETWORK],
                [vertex ^ NETWORK for vertex in some if vertex >= NETWORK],
            )
            lsa = order.make_message(ls_id, self._ospf.router_id, sequence, destinations)
            neighbour.send(Update([(numbers.MAX_AGE, lsa)]))
