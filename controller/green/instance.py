"""One router's GOSPF: samples its links, and cuts, grafts and wakes them."""

import math
from collections.abc import Iterable, Mapping

from controller.actions import Action, Decision
from controller.green.announcer import Announcer
from controller.green.copies import Copies
from controller.green.dry_run import DryRun
from controller.green.gateway import SharedGateway
from controller.green.grafting import Grafting
from controller.green.graph import Link
from controller.green.integrity import Integrity
from controller.green.policy import Policy, View
from controller.green.port import CUT, Event, Phase, Port, is_later
from controller.green.routing import Routing
from controller.green.settings import GreenSettings
from controller.green.survey import Survey
from controller.green.trust import CONTRADICTION, Trust
from controller.ospf.settings import InterfaceSettings
from controller.timers import Timers
from controller.wire.numbers import ROUTER_LSA, dotted

_DRAIN_CHECKS = 5
_EARLY_S = 1e-6


class Green:
    """Call `read_counters` when `counters_due`, and `step` after any input or timer."""

    def __init__(
        self,
        router_id: int,
        interfaces: Iterable[InterfaceSettings],
        policy: Policy,
        routing: Routing,
        timers: Timers,
        actions: list[Action],
    ) -> None:
        self.router_id, self.policy = router_id, policy
        self.settings: GreenSettings = policy.settings
        self._routing, self._timers, self._actions = routing, timers, actions
        self.ports = [Port(i, self.settings, routing, timers, actions) for i in interfaces if not i.passive]
        self.survey = Survey()
        self.integrity = Integrity(
            router_id, self.survey, self.settings, timers, actions, self._graph_changed
        )
        self.trust = Trust(self.settings.trust_recovery_s)
        self.dry_run = DryRun(self.settings.sample_s) if self.settings.dry_run else None
        wake_s = max((port.interface.wake_s for port in self.ports), default=0.0)
        self._grafting = Grafting(policy, self.survey, wake_s)
        self._announcer = Announcer(self.ports, routing, self.settings, timers)
        self._copies = Copies()
        self._kept: frozenset[Link] = frozenset()
        self._gateways = {
            port: SharedGateway(port, self.survey, timers, actions)
            for port in self.ports
            if port.interface.gateway is not None and not self.settings.dry_run
        }
        self.samples = self.late_samples = 0
        self._resets = 0
        self._phases = {port.name: port.phase for port in self.ports}
        self._starts_at = math.inf if self.settings.standby else timers.now
        self._sample_at = self._read_at = timers.now
        self._changed = False

    @property
    def counters_due(self) -> float:
        if ends := [p.since + self.settings.drain_s for p in self.ports if p.phase is Phase.DRAINING]:
            check_at = self._read_at + max(1e-3, self.settings.drain_s / _DRAIN_CHECKS)
            # A check just before a drain ends would leave the link awake until the next one.
            near = [end for end in ends if 0 < end - check_at < check_at - self._read_at]
            return min(self._sample_at, min(near, default=check_at))
        return self._sample_at

    @property
    def started(self) -> bool:
        return self._starts_at < math.inf

    def start(self, at: float) -> None:
        """Leaves standby. The first sampling period that can lead to a cut begins then."""
        if self._starts_at == math.inf:
            self._starts_at = self._sample_at = max(at, self._timers.now)

    def stop(self) -> None:
        for port in self.ports:
            port.power_up_now()
        for gateway in self._gateways.values():
            gateway.release()

    def reset(self, reason: str) -> None:
        """Resets every router."""
        self._resets += 1
        self.integrity.reset(reason)

    def status(self, port: Port) -> str:
        """In the paper's words."""
        if port.phase in (Phase.ASLEEP, Phase.DRAINING):
            return "MCST_CUT"
        if port.link in (self.integrity.tree or ()):
            return "MCST_TREE"
        grafted = (
            port.phase is Phase.WAKING or self._timers.now < port.held_until or self._grafted_by(port.link)
        )
        return "MCST_GRAFT" if grafted else "MCST_UNCUT"

    def read_counters(self, counters: Mapping[str, tuple[int, int]]) -> None:
        """Bytes sent and received so far, by interface."""
        now = self._read_at = self._timers.now
        for port in self.ports:
            if port.name in counters:
                port.meter.read(counters[port.name], self._routing.ospf_bytes(port.name))
            drained = port.phase is Phase.DRAINING and now + _EARLY_S >= port.since + self.settings.drain_s
            if drained and port.meter.quiet and not self._routing.is_routed_through(port.name):
                port.handle(Event.DRAINED)
        if now + _EARLY_S >= self._sample_at:
            due, sample_s = self._sample_at, self.settings.sample_s
            self._sample_at += sample_s * max(1, round((now - due) / sample_s) + 1)
            for port in self.ports:
                (port.meter.restart if due == self._starts_at else port.meter.sample)(now)
            if self.policy.floods_load:
                self._announcer.announce_load(self.policy)
            if due > self._starts_at:
                self.samples += 1
                self.late_samples += now - due > sample_s / 2
                self._sample()

    def step(self) -> None:
        if changes := list(self._copies.merge(self._routing.changed_lsas())):
            for lsa, live in changes:
                before = self.survey.states.get(lsa.router)
                self.survey.learn(lsa, live)
                after = self.survey.states.get(lsa.router)
                if after is not before:
                    asks = (before and before.grafts) or (after and after.grafts)
                    self._changed |= bool(asks) or any(port.neighbour[0] == lsa.router for port in self.ports)
                    if (
                        after
                        and lsa.router != self.router_id
                        and after.resets != (before.resets if before else 0)
                    ):
                        self.integrity.reset(f"{dotted(lsa.router)} reported a failure")
            if any(lsa.kind == ROUTER_LSA for lsa, _ in changes):
                self._grafting.routers_changed(self._timers.now)
            self.integrity.lsas_changed([lsa for lsa, _ in changes])
        if adjacencies := self._routing.changed_adjacencies():
            for port in self.ports:
                if port.name in adjacencies:
                    port.follow(adjacencies[port.name])
        while self._changed or any(port.changed for port in self.ports):
            self._changed = False
            for port in self.ports:
                port.changed = False
                self._notice_transition(port)
                self._agree_with_other_end(port)
            held = [
                link
                for router in sorted(self.trust.distrusted)
                for link in self.integrity.graph.at.get(router, ())
            ]
            self._announcer.announce(
                self._grafting.congested,
                self._resets,
                (link.id for link in (*self._grafting.requested, *held)),
            )

    def _view(self) -> View:
        meters = {port.link: port.meter for port in self.ports if port.link}
        return View(
            self._timers.now,
            self.router_id,
            self.integrity.graph,
            self._grafting.requested,
            meters,
            self.survey,
        )

    def _sample(self) -> None:
        now = self._timers.now
        for router in self.trust.recover(now):
            self._decide("trust", None, f"{dotted(router)} is trusted again")
        view = self._view()
        if self.policy.floods_load:
            self._check_flooded_loads(view)
        if self.integrity.tree is None:
            self._graft(view, [])
            return
        self._graft(view, self.policy.congested(view))
        if self.dry_run:
            self._pretend(view, self.dry_run)
            return
        ports = {port.link: port for port in self.ports if port.link and self._may_offer(port)}
        lying = self.settings.misreport
        for link in ports if lying or not ports else self.policy.cuts(view, list(ports)):
            if port := ports.get(link):
                port.handle(
                    Event.AGREE if port.multi_access else Event.OFFER, f"{port.meter.utilisation:.0%} used"
                )
        self._changed |= any(
            port.phase is Phase.AWAKE and self._other_round(port) != port.round for port in self.ports
        )

    def _graft(self, view: View, congested: list[Link]) -> None:
        self._changed |= bool(congested) != self._grafting.congested
        if not congested:
            self._grafting.end()
        elif links := self._grafting.widen(view, congested):
            worst = max(self.ports, key=lambda port: (port.link in congested, port.meter.utilisation))
            rings = view.graph.rings(self.router_id)
            hops = max(rings.get(link, 0) for link in links)
            woken = f"{len(links)} link{'s' * (len(links) != 1)} at {hops} hop{'s' * (hops != 1)}"
            self._decide("graft", worst, f"{worst.meter.utilisation:.0%} used: waking {woken}")

    def _pretend(self, view: View, dry_run: DryRun) -> None:
        spare = {port.link: port.name for port in self.ports if port.link and port.link not in self._kept}
        cuts = () if self._grafting.congested or not spare else self.policy.cuts(view, list(spare))
        self._actions.extend(dry_run.sample(view.now, self.ports, {spare[k] for k in cuts if k in spare}))

    def _may_offer(self, port: Port) -> bool:
        if port.phase is not Phase.AWAKE or self._timers.now < max(port.held_until, port.retry_at):
            return False
        if self.settings.misreport and not port.multi_access:
            return True
        other = self.survey.states.get(port.neighbour[0])
        return not (self._grafting.congested or (other and other.congested) or self._need_for(port))

    def _need_for(self, port: Port) -> str | None:
        """Why the link must be awake, if it must."""
        link, integrity = port.link, self.integrity
        if integrity.tree is None:
            return "reset"
        holds_gateway = port in self._gateways and self._gateways[port].held
        if link is None or link.pinned or link in self._kept or holds_gateway:
            return "it is in the tree" if link in integrity.tree else "it is kept awake"
        if port.indispensable:
            return "it is the designated router, and cannot hand over without a gap"
        if port.designated and any(other.pinned for other in integrity.graph.at[link.ends[1]]):
            return "plain OSPF routers would be slow to elect another designated router"
        if port.neighbour[0] in self.trust.distrusted:
            return "the other end is not trusted"
        router = self._grafted_by(link)
        return None if router is None else f"graft by {dotted(router)}"

    def _grafted_by(self, link: Link | None) -> int | None:
        if link is None or link in self._grafting.requested:
            return self.router_id if link else None
        known = self.integrity.graph.at
        grafts = self.survey.grafts.items()
        return next(
            (r for r, links in grafts if link.id in links and r in known and r != self.router_id), None
        )

    def _other_round(self, port: Port) -> int:
        return port.round if port.multi_access else self.survey.round(*port.neighbour).number

    def _agree_with_other_end(self, port: Port) -> None:
        other = self._other_round(port)
        later = is_later(other, port.round)
        if port.phase in CUT:
            lying = self.settings.misreport and port.phase is Phase.OFFERED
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

    def _answer_offer(self, port: Port, number: int) -> None:
        now, settings, meter = self._timers.now, self.settings, port.meter
        objection = self._need_for(port)
        if port.phase is not Phase.AWAKE or port.link is None or now < self._starts_at or settings.dry_run:
            objection = objection or "it is not ready"
        elif not objection:
            if self._grafting.congested:
                objection = "this router is congested"
            elif now + settings.sample_s < port.held_until:
                objection = "it was woken too lately"
            elif not self.policy.accepts(self._view(), port.link):
                objection = f"{meter.utilisation:.0%} used"
            if objection and self._sample_at - now < settings.sample_s / 4:
                return  # The other end sampled a moment before us. Judge on a sample as fresh as its own.
        if objection is None:
            port.adopt(number - 1)
            port.handle(Event.AGREE, "the other end asked")
            return
        port.adopt(number + 1)
        self._decide("refuse", port, objection)
        claim = self.survey.round(*port.neighbour).utilisation
        old_tree = now > self.integrity.tree_since + settings.reset_s and port.link in (
            self.integrity.tree or ()
        )
        if old_tree or min(meter.utilisation, meter.previous) > claim + CONTRADICTION:
            self._contradicted(port, f"it asked to cut {'a tree link' if old_tree else 'a busy link'}")

    def _check_flooded_loads(self, view: View) -> None:
        """An honest load is also out of date while its LSA is retransmitted, so only a lasting gap counts."""
        for port in self.ports:
            link = port.link
            theirs = link is not None and link.id != port.address and not link.pinned
            claimed = sum(view.load(link)) + self.policy.load_step if link and theirs else math.inf
            if port.meter.utilisation <= claimed + CONTRADICTION or port.load_agreed_at == math.inf:
                port.load_agreed_at = view.now
            elif view.now - port.load_agreed_at > self.settings.wake_timeout_s:
                self._contradicted(port, "it understates a link's load")

    def _contradicted(self, port: Port, how: str) -> None:
        if self.trust.contradicted(port.neighbour[0], self._timers.now):
            self._decide("trust", port, f"{dotted(port.neighbour[0])} is no longer trusted: {how}")

    def _notice_transition(self, port: Port) -> None:
        before, self._phases[port.name] = self._phases[port.name], port.phase
        if before is Phase.DOWN and port.phase is not Phase.DOWN:
            self.integrity.review_when_settled()
        elif port.phase is Phase.DOWN and before is not Phase.DOWN:
            if port.link in (self.integrity.tree or ()):
                self.reset(f"the tree link on {port.name} failed")
            if port in self._gateways:
                self._gateways[port].release()
        elif port.phase is Phase.AWAKE and before in (Phase.WAKING, Phase.ASLEEP) and port.link:
            port.held_until = self._timers.now + self.policy.safeguard_s(self._view(), port.link)
        elif port.phase is Phase.AWAKE and before not in (Phase.AWAKE, Phase.DOWN):
            port.retry_at = self._timers.now + self.settings.safeguard_s

    def _graph_changed(self) -> None:
        graph, tree = self.integrity.graph, self.integrity.tree
        self._kept = frozenset() if tree is None else tree | frozenset(self.policy.keep(graph))
        self._changed = True
        for port in self.ports:
            port.link = graph.link_of(self.router_id, port.address)
        for gateway in self._gateways.values():
            gateway.review(graph)

    def _decide(self, kind: str, port: Port | None, reason: str) -> None:
        self._changed = True
        self._actions.append(Decision(self._timers.now, kind, port.name if port else None, reason))
