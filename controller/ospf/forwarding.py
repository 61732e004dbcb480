"""Brings the forwarding table into line with the routing table.

While an old route still works, as it does when a link is drained or woken, the new one waits for its turn in
the loop-free order (see `ordering`). After a failure nothing waits.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from controller.actions import Prefix, Routes, halves
from controller.ospf.graph import NETWORK, Vertex, vertex_of
from controller.ospf.handover import handovers
from controller.ospf.interface import Interface, InterfaceState
from controller.ospf.ordering import Ordering
from controller.ospf.pacing import Pacing
from controller.ospf.paths import Hops
from controller.ospf.routes import Route, RoutingTable
from controller.wire import numbers
from controller.wire.lsa import Lsa

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf

_GRACE_STEPS = 5
"""A prefix can vanish for an instant, as when a network changes its designated router."""


class Forwarding:
    def __init__(self, ospf: Ospf) -> None:
        self._ospf = ospf
        self.table = RoutingTable(ospf.router_id, ospf.settings.maximum_paths)
        self.installed: dict[Prefix, Hops] = {}
        self._changes: dict[int, Vertex | None] = {}
        self._networks: dict[int, dict[int, Lsa]] = {}
        self._dropped: set[Prefix] = set()
        self._overrides: dict[Prefix, Route] = {}
        self._waiting: dict[Prefix, Route] = {}
        self._vanishing: dict[Prefix, float] = {}
        """When to withdraw each route that the routing table no longer has."""
        self._held_since = math.inf
        self.pacing = Pacing(ospf.settings, ospf.timers, self._calculate)
        self.ordering = Ordering(ospf, self, self._release)
        self._grace_timer = ospf.timers.timer(self._withdraw_vanished)

    def lsa_changed(self, lsa: Lsa, live: bool) -> None:
        unique, urgent = self._ospf.settings.maximum_paths == 1, not live
        if lsa.kind == numbers.ROUTER_LSA:
            vertex = self._changes[lsa.ls_id] = vertex_of(lsa, unique) if live else None
            urgent = vertex is None or self.table.own.graph.loses_a_link(lsa.ls_id, vertex)
        elif lsa.kind == numbers.NETWORK_LSA:
            # A router that changed its ID leaves a second LSA for the same network, until that is flushed.
            by_router, urgent = self._networks.setdefault(lsa.ls_id, {}), True
            by_router.pop(lsa.router, None)
            if live:
                by_router[lsa.router] = lsa
            latest = next(reversed(by_router.values()), None)
            self._changes[NETWORK | lsa.ls_id] = vertex_of(latest, unique) if latest else None
            if not by_router:
                del self._networks[lsa.ls_id]
        elif live:
            self.table.outside_lsas[lsa.key] = lsa
        else:
            self.table.outside_lsas.pop(lsa.key, None)
        self.pacing.news(urgent)

    def interface_down(self, name: str) -> None:
        """The kernel forgets the routes through an interface that is set down, so we must too."""
        gone = [
            prefix for prefix, hops in self.installed.items() if any(hop.interface == name for hop in hops)
        ]
        self._dropped.update(gone)
        self._emit(dict.fromkeys(gone, ()))
        if gone:
            self.pacing.news(urgent=False)
            self.pacing.hurry()

    def uses(self, name: str, gateway: int | None = None) -> bool:
        """Whether a route leaves by the interface, and towards that address if one is given."""
        hops = (hop for hops in set(self.installed.values()) for hop in hops)
        return any(hop.interface == name and gateway in (None, hop.gateway) for hop in hops)

    def withdraw_all(self) -> None:
        self._emit(dict.fromkeys(self.installed, ()))

    def _calculate(self) -> None:
        ospf, now, step_s = self._ospf, self._ospf.timers.now, self._ospf.settings.order_step_s
        old, changed = self.table.own.graph, list(self._changes)
        graph = old.with_changes(self._changes)
        moving = list(handovers(old, graph, changed))
        intact = {(router, handover.network) for handover in moving for router in handover.staying}
        at_once = not step_s or graph.lost_a_link_since(old, changed, intact)
        up = [interface for interface in ospf.interfaces if interface.state is not InterfaceState.DOWN]
        working = {(i.name, n.address) for i in up for n in i.neighbours.values()}
        # Routes from half a change would be wrong, and others could not follow those from one that is untold.
        unfinished = ospf.originator.links_untold or not all(handover.complete for handover in moving)
        if unfinished and not at_once and self._can_hold(working):
            self.pacing.put_off()
            return
        self._changes, self._held_since = {}, math.inf
        stale = self.table.update(graph, changed, up)
        were_overrides, self._overrides = self._overrides, self._override_drained_networks(up)
        stale.update(self._waiting, self._vanishing, self._dropped, were_overrides, self._overrides)
        vanishing, self._vanishing, self._waiting, self._dropped = self._vanishing, {}, {}, set()

        due: dict[Prefix, Hops] = {}
        for prefix in stale:
            route = self._overrides.get(prefix) or self.table.get(prefix)
            before = self.installed.get(prefix, ())
            # The kernel already knows the networks that we are on.
            hops = route.hops if route and all(hop.gateway for hop in route.hops) else ()
            if hops == before:
                continue
            still_works = (before or prefix in self._overrides) and working.issuperset(before)
            if still_works and route is None and prefix not in were_overrides:
                self._vanishing[prefix] = vanishing.get(prefix, now + _GRACE_STEPS * step_s)
            elif still_works and route and hops and not at_once and prefix not in vanishing:
                self._waiting[prefix] = route
            else:
                due[prefix] = hops
        self._install(due)
        self._withdraw_vanished()
        self.ordering.calculated(self.table.own.moved, {route.vertex for route in self._waiting.values()})

    def _can_hold(self, working: set[tuple[str, int]]) -> bool:
        """Whether the routes that are installed still work, and have not been kept for too long."""
        now = self._ospf.timers.now
        self._held_since = min(self._held_since, now)
        whole = not self._dropped and all(map(working.issuperset, set(self.installed.values())))
        return whole and now < self._held_since + self.ordering.patience_s

    def _override_drained_networks(self, interfaces: list[Interface]) -> dict[Prefix, Route]:
        overrides: dict[Prefix, Route] = {}
        for interface in interfaces:
            network = interface.address & interface.settings.mask, interface.settings.prefix_length
            drained = interface.drained and not interface.point_to_point and network[1] < 32
            if drained and (route := self.table.get(network)) and route.hops:
                overrides |= dict.fromkeys(halves(network), route)
        return overrides

    def _release(self, vertices: set[int]) -> None:
        due = [prefix for prefix, route in self._waiting.items() if route.vertex in vertices]
        self._install({prefix: self._waiting.pop(prefix).hops for prefix in due})

    def _withdraw_vanished(self) -> None:
        now = self._ospf.timers.now
        self._emit({prefix: () for prefix, at in self._vanishing.items() if at <= now})
        self._vanishing = {prefix: at for prefix, at in self._vanishing.items() if at > now}
        self._grace_timer.no_later_than(min(self._vanishing.values(), default=math.inf))

    def _install(self, due: dict[Prefix, Hops]) -> None:
        down = {name for name, i in self._ospf.speakers.items() if i.state is InterfaceState.DOWN}
        dead = {hops for hops in set(due.values()) if any(hop.interface in down for hop in hops)}
        self._dropped.update(prefix for prefix, hops in due.items() if hops in dead)
        self._emit({prefix: hops for prefix, hops in due.items() if hops not in dead})

    def _emit(self, changes: dict[Prefix, Hops]) -> None:
        for prefix, hops in changes.items():
            if hops:
                self.installed[prefix] = hops
            else:
                self.installed.pop(prefix, None)
        if changes:
            self._ospf.actions.append(Routes(changes))
