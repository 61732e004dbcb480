"""When routes are calculated, and the order in which they reach the forwarding table.

Routers do not learn of a change at the same instant. If one turns towards a neighbour that still points back
at it, packets loop. So while the old paths still work, as they do when a link is drained or woken, a router
waits one step for each router further along its new path that must change too. A packet then follows old
routes until it meets a changed one, and changed ones from there on. This is the idea of RFC 6976, ranked
per destination so that it covers several changes at once. After a failure nothing waits.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from controller.actions import Prefix, Routes
from controller.ospf.graph import NETWORK, Graph, Paths, Vertex, vertex_of
from controller.ospf.interface import InterfaceState
from controller.ospf.routes import Calculation, Hops, Route
from controller.wire import numbers
from controller.wire.lsa import Key, Lsa

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf

MAX_RANK = 4
_HOPS_EXAMINED = 6


class Forwarding:
    def __init__(self, ospf: Ospf) -> None:
        self._ospf = ospf
        self.table: dict[Prefix, Route] = {}
        self.installed: dict[Prefix, Hops] = {}
        self._graph = Graph({}, {})
        self._before_burst: Graph | None = None
        """The graph before the present run of changes, by which slower routers still forward."""
        self._changes: dict[int, Vertex | None] = {}
        self._networks: dict[int, dict[int, Lsa]] = {}
        self._outside: dict[Key, Lsa] = {}
        self._overrides: dict[Prefix, Route] = {}
        self._waiting: dict[Prefix, tuple[float, Hops]] = {}
        self._calculated_at = -math.inf
        self._spf_timer = ospf.timers.timer(self._calculate)
        self._order_timer = ospf.timers.timer(self._install_due)

    def lsa_changed(self, lsa: Lsa, live: bool) -> None:
        unique = self._ospf.settings.maximum_paths == 1
        if lsa.kind == numbers.ROUTER_LSA:
            self._changes[lsa.ls_id] = vertex_of(lsa, unique) if live else None
        elif lsa.kind == numbers.NETWORK_LSA:
            # A router that changed its ID leaves a second LSA for the same network, until that is flushed.
            by_router = self._networks.setdefault(lsa.ls_id, {})
            by_router.pop(lsa.router, None)
            if live:
                by_router[lsa.router] = lsa
            latest = next(reversed(by_router.values()), None)
            self._changes[NETWORK | lsa.ls_id] = vertex_of(latest, unique) if latest else None
            if not by_router:
                del self._networks[lsa.ls_id]
        elif live:
            self._outside[lsa.key] = lsa
        else:
            self._outside.pop(lsa.key, None)
        self.schedule()

    def schedule(self) -> None:
        if not self._spf_timer.running:
            settings, now = self._ospf.settings, self._ospf.timers.now
            self._spf_timer.no_later_than(
                max(now + settings.spf_delay_s, self._calculated_at + settings.spf_hold_s)
            )

    def interface_down(self, name: str) -> None:
        """The kernel forgets the routes through an interface that is set down, so we must too."""
        self._emit(
            {prefix: () for prefix, hops in self.installed.items() if any(h.interface == name for h in hops)}
        )

    def uses(self, name: str) -> bool:
        return any(h.interface == name for hops in self.installed.values() for h in hops)

    def withdraw_all(self) -> None:
        self._emit(dict.fromkeys(self.installed, ()))

    def _calculate(self) -> None:
        ospf, now, step_s = self._ospf, self._ospf.timers.now, self._ospf.settings.order_step_s
        old, self._graph = self._graph, self._graph.with_changes(self._changes)
        hurry = not step_s or self._graph.lost_a_link_since(old, list(self._changes))
        if self._before_burst is None or now - self._calculated_at > MAX_RANK * step_s:
            self._before_burst = old
        self._changes, self._calculated_at = {}, now
        up = [interface for interface in ospf.interfaces if interface.state is not InterfaceState.DOWN]
        calculation = Calculation(self._graph, ospf.router_id, up, ospf.settings.maximum_paths)
        if self._outside:
            calculation.add_routes_from_outside(self._outside.values())
        self.table = calculation.table
        overrides, were_overrides = self._override_drained_networks(up), self._overrides
        table, self._overrides = self.table | overrides if overrides else self.table, overrides

        working = {(i.name, n.address) for i in up for n in i.neighbours.values()}
        waiting, self._waiting, installed = self._waiting, {}, self.installed
        ranks: dict[int, int] = {}
        changed = [
            (prefix, r.hops, r.vertex) for prefix, r in table.items() if r.hops != installed.get(prefix, ())
        ]
        for prefix, hops, vertex in changed:
            if hops and not all(hop.gateway for hop in hops):
                hops = ()  # a network that we are on, which the kernel knows
            due, before = now, installed.get(prefix, ())
            if hops and (before or prefix in overrides) and not hurry and working.issuperset(before):
                if vertex not in ranks:
                    ranks[vertex] = max(
                        _rank(g, calculation.paths, vertex) for g in {old, self._before_burst}
                    )
                due += ranks[vertex] * step_s
                if prefix in waiting and waiting[prefix][1] == hops:
                    due = waiting[prefix][0]
            if hops != before:
                self._waiting[prefix] = due, hops
        for prefix in installed.keys() - table.keys():
            # A prefix can vanish for an instant, as when a network changes its designated router.
            lingers = prefix not in were_overrides and working.issuperset(installed[prefix])
            due = now + MAX_RANK * step_s * lingers
            self._waiting[prefix] = min(due, waiting.get(prefix, (due,))[0]), ()
        self._install_due()

    def _override_drained_networks(self, interfaces: list[Interface]) -> dict[Prefix, Route]:
        """The kernel prefers an attached network to any route, so a drained one is routed as its two halves."""
        halves = {}
        for interface in interfaces:
            address, length = interface.address & interface.settings.mask, interface.settings.prefix_length
            route = self.table.get((address, length))
            if interface.drained and not interface.point_to_point and route and route.hops and length < 32:
                halves |= {(address | half << 31 - length, length + 1): route for half in (0, 1)}
        return halves

    def _install_due(self) -> None:
        now, speakers = self._ospf.timers.now, self._ospf.speakers
        due = {prefix: hops for prefix, (at, hops) in self._waiting.items() if at <= now}
        for prefix in due:
            del self._waiting[prefix]
        down = {name for name, interface in speakers.items() if interface.state is InterfaceState.DOWN}
        self._emit(
            {p: hops for p, hops in due.items() if not (down and any(h.interface in down for h in hops))}
        )
        self._order_timer.stop()
        self._order_timer.no_later_than(min((at for at, _ in self._waiting.values()), default=math.inf))

    def _emit(self, changes: dict[Prefix, Hops]) -> None:
        for prefix, hops in changes.items():
            if hops:
                self.installed[prefix] = hops
            else:
                self.installed.pop(prefix, None)
        if changes:
            self._ospf.actions.append(Routes(changes))


def _rank(old: Graph, new: Paths, target: int) -> int:
    """How many routers on our new path to `target` must change their own next hop."""
    path = [target]
    while new.distance[new.parent[path[-1]]] and new.parent[path[-1]] != path[-1]:
        path.append(new.parent[path[-1]])
    routers = [vertex for vertex in reversed(path) if not vertex & NETWORK or vertex == target]
    rank = 0
    for router, following in zip(routers[:_HOPS_EXAMINED], routers[1:], strict=False):
        distance, parent = old.paths(router)
        if distance.get(target) in (None, new.distance[target] - new.distance[router]):
            break  # Its path is as it was, and so are those of the routers beyond it.
        hop = first = target
        while hop != router:
            first, hop = first if hop & NETWORK else hop, parent[hop]
        rank += first != following
    return min(rank, MAX_RANK)
