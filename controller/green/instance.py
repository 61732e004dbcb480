"""One router's GOSPF: holds the parts, samples its links, and passes on what OSPF has learnt."""

import math
from collections.abc import Iterable, Mapping

from controller.actions import Action, Decision
from controller.green.announcer import Announcer
from controller.green.copies import Copies
from controller.green.dry_run import DryRun
from controller.green.gateway import SharedGateway
from controller.green.grafting import Grafting
from controller.green.graph import Link
from controller.green.handshake import Handshake
from controller.green.integrity import Integrity
from controller.green.policy import Policy, View
from controller.green.port import Event, Phase, Port
from controller.green.routing import Routing
from controller.green.settings import GreenSettings
from controller.green.survey import Survey
from controller.green.trust import Trust
from controller.ospf.settings import InterfaceSettings
from controller.timers import Timers
from controller.wire.lsa import Lsa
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
        self._routing, self.timers, self._actions = routing, timers, actions
        self.ports = [Port(i, self.settings, routing, timers, actions) for i in interfaces if not i.passive]
        self.survey = Survey()
        self.integrity = Integrity(
            router_id, self.survey, self.settings, timers, actions, self._graph_changed
        )
        self.trust = Trust(self.settings.trust_recovery_s)
        self.dry_run = DryRun(self.settings.sample_s) if self.settings.dry_run else None
        wake_s = max((port.interface.wake_s for port in self.ports), default=0.0)
        self.grafting = Grafting(policy, self.survey, wake_s)
        self._announcer = Announcer(self.ports, routing, self.settings, timers)
        self._handshake = Handshake(self)
        self._copies = Copies()
        self.kept: frozenset[Link] = frozenset()
        """The links that never sleep: the tree, and what the policy adds."""
        self.gateways = {
            port: SharedGateway(port, self.survey, timers, actions)
            for port in self.ports
            if port.interface.gateway is not None and not self.settings.dry_run
        }
        self.samples = self.late_samples = 0
        self._late = False
        self._resets = 0
        self._phases = {port.name: port.phase for port in self.ports}
        self.starts_at = math.inf if self.settings.standby else timers.now
        self.sample_at = self._read_at = timers.now
        self._changed = False

    @property
    def counters_due(self) -> float:
        if ends := [p.since + self.settings.drain_s for p in self.ports if p.phase is Phase.DRAINING]:
            step_s = max(1e-3, self.settings.drain_s / _DRAIN_CHECKS)
            check_at = max(self._read_at + step_s, min(ends) - step_s)  # only the last step must be quiet
            # A check just before a drain ends would leave the link awake until the next one.
            near = [end for end in ends if 0 < end - check_at < step_s - _EARLY_S]
            return min(self.sample_at, min(near, default=check_at))
        return self.sample_at

    @property
    def started(self) -> bool:
        return self.starts_at < math.inf

    def start(self, at: float) -> None:
        """Leaves standby. The first sampling period that can lead to a cut begins then."""
        if self.starts_at == math.inf:
            self.starts_at = self.sample_at = max(at, self.timers.now)

    def stop(self) -> None:
        for port in self.ports:
            port.power_up_now()
        for gateway in self.gateways.values():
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
            port.phase is Phase.WAKING
            or self.timers.now < port.held_until
            or self._handshake.grafted_by(port.link)
        )
        return "MCST_GRAFT" if grafted else "MCST_UNCUT"

    def read_counters(self, counters: Mapping[str, tuple[int, int]], read_at: float) -> None:
        """The bytes sent and received up to `read_at`, by interface."""
        now = self._read_at = self.timers.now
        for port in self.ports:
            if port.name in counters:
                port.meter.read(counters[port.name], self._routing.ospf_bytes(port.name))
            if port.phase is Phase.DRAINING and now + _EARLY_S >= port.since + self.settings.drain_s:
                if self._routing.is_routed_through(port.name):
                    port.wait_for_routes()
                elif port.meter.quiet:
                    port.handle(Event.DRAINED)
        if now + _EARLY_S >= self.sample_at:
            due, sample_s = self.sample_at, self.settings.sample_s
            self.sample_at += sample_s * max(1, round((now - due) / sample_s) + 1)
            for port in self.ports:
                (port.meter.restart if due == self.starts_at else port.meter.sample)(read_at)
            if self.policy.floods_load:
                self._announcer.announce_load(self.policy)
            if due > self.starts_at:
                self.samples += 1
                was_late, self._late = self._late, now - due > sample_s / 2
                self.late_samples += self._late
                self._sample(paused=self._late and not was_late)

    def step(self) -> None:
        if changes := list(self._copies.merge(self._routing.changed_lsas())):
            for lsa, live in changes:
                self._learn(lsa, live)
            if any(lsa.kind == ROUTER_LSA for lsa, _ in changes):
                self.grafting.routers_changed(self.timers.now)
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
                self._handshake.follow_other_end(port)
            held = [
                link
                for router in sorted(self.trust.distrusted)
                for link in self.integrity.graph.at.get(router, ())
            ]
            self._announcer.announce(
                self.grafting.congested,
                self._resets,
                (link.id for link in (*self.grafting.requested, *held)),
            )

    def view(self) -> View:
        meters = {port.link: port.meter for port in self.ports if port.link}
        return View(
            self.timers.now,
            self.router_id,
            self.integrity.graph,
            self.grafting.requested,
            meters,
            self.survey,
        )

    def decide(self, kind: str, port: Port | None, reason: str) -> None:
        self._changed = True
        self._actions.append(Decision(self.timers.now, kind, port.name if port else None, reason))

    def _learn(self, lsa: Lsa, live: bool) -> None:
        before = self.survey.states.get(lsa.router)
        self.survey.learn(lsa, live)
        after = self.survey.states.get(lsa.router)
        if after is before:
            return
        if after and (asked := after.grafts - (before.grafts if before else frozenset())):
            self.grafting.heard(self.timers.now, lsa.router, asked)
        asks = (before and before.grafts) or (after and after.grafts)
        self._changed |= bool(asks) or any(port.neighbour[0] == lsa.router for port in self.ports)
        if after and lsa.router != self.router_id and after.resets != (before.resets if before else 0):
            self.integrity.reset(f"{dotted(lsa.router)} reported a failure")

    def _sample(self, paused: bool) -> None:
        """Whatever `paused` this router may have paused the traffic too, so that a link only seems quiet."""
        now = self.timers.now
        for router in self.trust.recover(now):
            self.decide("trust", None, f"{dotted(router)} is trusted again")
        view = self.view()
        if self.policy.floods_load:
            self._handshake.check_flooded_loads(view)
        if self.integrity.tree is None:
            self._graft(view, [])
            return
        self._graft(view, self.policy.congested(view))
        if self.dry_run:
            self._pretend(view, self.dry_run)
            return
        if not paused:
            self._handshake.offer(view)
        self._changed |= any(self._handshake.owes_an_answer(port) for port in self.ports)

    def _graft(self, view: View, congested: list[Link]) -> None:
        self._changed |= bool(congested) != self.grafting.congested
        if not congested:
            self.grafting.end()
        elif links := self.grafting.widen(view, congested):
            worst = max(self.ports, key=lambda port: (port.link in congested, port.meter.utilisation))
            rings = view.graph.rings(self.router_id)
            hops = max(rings.get(link, 0) for link in links)
            woken = f"{len(links)} link{'s' * (len(links) != 1)} at {hops} hop{'s' * (hops != 1)}"
            self.decide("graft", worst, f"{worst.meter.utilisation:.0%} used: waking {woken}")

    def _pretend(self, view: View, dry_run: DryRun) -> None:
        spare = {port.link: port.name for port in self.ports if port.link and port.link not in self.kept}
        cuts = () if self.grafting.congested or not spare else self.policy.cuts(view, list(spare))
        self._actions.extend(dry_run.sample(view.now, self.ports, {spare[k] for k in cuts if k in spare}))

    def _notice_transition(self, port: Port) -> None:
        before, self._phases[port.name] = self._phases[port.name], port.phase
        if before is Phase.DOWN and port.phase is not Phase.DOWN:
            self.integrity.review_when_settled()
        elif port.phase is Phase.DOWN and before is not Phase.DOWN:
            if port.link in (self.integrity.tree or ()):
                self.reset(f"the tree link on {port.name} failed")
            if port in self.gateways:
                self.gateways[port].release()
        elif port.phase is Phase.AWAKE and before in (Phase.WAKING, Phase.ASLEEP) and port.link:
            port.held_until = self.timers.now + self.policy.safeguard_s(self.view(), port.link)
        elif port.phase is Phase.AWAKE and before not in (Phase.AWAKE, Phase.DOWN):
            port.back_off()

    def _graph_changed(self) -> None:
        graph, tree = self.integrity.graph, self.integrity.tree
        self.kept = frozenset() if tree is None else tree | frozenset(self.policy.keep(graph))
        self._changed = True
        for port in self.ports:
            port.link = graph.link_of(self.router_id, port.address)
        for gateway in self.gateways.values():
            gateway.review(graph)
