"""When a router asks to cut a link, agrees to it, refuses, or wakes it. `port` describes the rounds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from controller.green.graph import Link
from controller.green.policy import View
from controller.green.port import CUT, Event, Phase, Port, is_later
from controller.green.trust import CONTRADICTION
from controller.wire.numbers import dotted

if TYPE_CHECKING:
    from controller.green.instance import Green


class Handshake:
    def __init__(self, green: Green) -> None:
        self._green, self._settings, self._timers = green, green.settings, green.timers
        self._survey, self._integrity, self._grafting = green.survey, green.integrity, green.grafting

    def offer(self, view: View) -> None:
        """Asks to cut the links that the policy chooses."""
        green = self._green
        ports = {port.link: port for port in green.ports if port.link and self._may_offer(port)}
        lying = self._settings.misreport
        for link in ports if lying or not ports else green.policy.cuts(view, list(ports)):
            if port := ports.get(link):
                event = Event.AGREE if port.multi_access else Event.OFFER
                port.handle(event, f"{port.meter.utilisation:.0%} used")

    def owes_an_answer(self, port: Port) -> bool:
        return port.phase is Phase.AWAKE and self._other_round(port) != port.round

    def follow_other_end(self, port: Port) -> None:
        other = self._other_round(port)
        later = is_later(other, port.round)
        if port.phase in CUT:
            lying = self._settings.misreport and port.phase is Phase.OFFERED
            if not lying and (need := self._need_for(port)):
                port.handle(Event.WAKE, need)
            elif other == port.round:
                port.handle(Event.AGREE)
            elif later or port.phase is not Phase.OFFERED:
                port.handle(Event.WAKE, "the other end wants it awake")
        elif later and other & 1:
            self._answer_offer(port, other)
        elif later:
            port.adopt(other)
        elif other == port.round:
            port.handle(Event.CONFIRM)

    def grafted_by(self, link: Link | None) -> int | None:
        """A router that holds the link awake, if one does."""
        own = self._green.router_id
        if link is None or link in self._grafting.requested:
            return own if link else None
        known, grafts = self._integrity.graph.at, self._survey.grafts.items()
        return next((r for r, links in grafts if link.id in links and r in known and r != own), None)

    def check_flooded_loads(self, view: View) -> None:
        """An honest load is also out of date while its LSA is retransmitted, so only a lasting gap counts."""
        for port in self._green.ports:
            link = port.link
            theirs = link is not None and link.id != port.address and not link.pinned
            claimed = sum(view.load(link)) + self._green.policy.load_step if link and theirs else math.inf
            if port.meter.utilisation <= claimed + CONTRADICTION or port.load_agreed_at == math.inf:
                port.load_agreed_at = view.now
            elif view.now - port.load_agreed_at > self._settings.wake_timeout_s:
                self._contradicted(port, "it understates a link's load")

    def _may_offer(self, port: Port) -> bool:
        if port.phase is not Phase.AWAKE or self._timers.now < max(port.held_until, port.retry_at):
            return False
        if self._settings.misreport and not port.multi_access:
            return True
        other = self._survey.states.get(port.neighbour[0])
        return not (self._grafting.congested or (other and other.congested) or self._need_for(port))

    def _need_for(self, port: Port) -> str | None:
        """Why the link must be awake, if it must."""
        green, link, integrity = self._green, port.link, self._integrity
        if integrity.tree is None:
            return "reset"
        holds_gateway = port in green.gateways and green.gateways[port].held
        if link is None or link.pinned or link in green.kept or holds_gateway:
            return "it is in the tree" if link in integrity.tree else "it is kept awake"
        if port.indispensable:
            return "it is the designated router, and cannot hand over without a gap"
        if port.designated and any(other.pinned for other in integrity.graph.at[link.ends[1]]):
            return "plain OSPF routers would be slow to elect another designated router"
        if port.neighbour[0] in green.trust.distrusted:
            return "the other end is not trusted"
        router = self.grafted_by(link)
        return None if router is None else f"graft by {dotted(router)}"

    def _other_round(self, port: Port) -> int:
        return port.round if port.multi_access else self._survey.round(*port.neighbour).number

    def _answer_offer(self, port: Port, number: int) -> None:
        green, now, settings, meter = self._green, self._timers.now, self._settings, port.meter
        objection = self._need_for(port)
        if port.phase is not Phase.AWAKE or port.link is None or now < green.starts_at or settings.dry_run:
            objection = objection or "it is not ready"
        elif not objection:
            objection = self._objection_from_traffic(port, port.link)
            if objection and green.sample_at - now < settings.sample_s / 4:
                return  # The other end sampled a moment before us. Judge on a sample as fresh as its own.
        if objection is None:
            port.adopt(number - 1)
            port.handle(Event.AGREE, "the other end asked")
            return
        port.adopt(number + 1)
        green.decide("refuse", port, objection)
        claim, integrity = self._survey.round(*port.neighbour).utilisation, self._integrity
        old_tree = now > integrity.tree_since + settings.reset_s and port.link in (integrity.tree or ())
        if old_tree or min(meter.utilisation, meter.previous) > claim + CONTRADICTION:
            self._contradicted(port, f"it asked to cut {'a tree link' if old_tree else 'a busy link'}")

    def _objection_from_traffic(self, port: Port, link: Link) -> str | None:
        if self._grafting.congested:
            return "this router is congested"
        if self._timers.now + self._settings.sample_s < port.held_until:
            return "it was woken too lately"
        accepted = self._green.policy.accepts(self._green.view(), link)
        return None if accepted else f"{port.meter.utilisation:.0%} used"

    def _contradicted(self, port: Port, how: str) -> None:
        if self._green.trust.contradicted(port.neighbour[0], self._timers.now):
            self._green.decide("trust", port, f"{dotted(port.neighbour[0])} is no longer trusted: {how}")
