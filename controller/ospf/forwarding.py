"""The order in which new routes reach the forwarding table.

Routers do not learn of a change at the same instant. If one turns towards a neighbour that still points back
at it, packets loop. So while the old paths still work, as they do when a link is drained or woken, a router
waits one step for each router further along its new path that must change too. A packet then follows old
routes until it meets a changed one, and changed ones from there on. This is the idea of RFC 6976, ranked
per destination so that it covers several changes at once. After a failure nothing waits.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from controller.actions import Prefix, Routes
from controller.ospf.graph import NETWORK, Graph, Paths, Vertex, vertex_of
from controller.ospf.interface import Interface, InterfaceState
from controller.ospf.pacing import Pacing
from controller.ospf.paths import Hops
from controller.ospf.routes import Route, RoutingTable
from controller.wire import numbers
from controller.wire.lsa import Lsa

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf

_WHOLE_STEPS, _MAX_RANK = 3, 11
_MAX_STEPS = _WHOLE_STEPS + (_MAX_RANK - _WHOLE_STEPS) / 4
"""Higher ranks are rare, and are a quarter step apart so that all are done within a drain."""
_UNCHANGED_EXAMINED = 3


class Forwarding:
    def __init__(self, ospf: Ospf) -> None:
        self._ospf = ospf
        self.table = RoutingTable(ospf.router_id, ospf.settings.maximum_paths)
        self.installed: dict[Prefix, Hops] = {}
        self._before_burst = self.table.own.graph
        """The graph before the present run of changes, by which slower routers still forward."""
        self._changes: dict[int, Vertex | None] = {}
        self._networks: dict[int, dict[int, Lsa]] = {}
        self._dropped: set[Prefix] = set()
        self._overrides: dict[Prefix, Route] = {}
        self._waiting: dict[Prefix, tuple[float, Hops]] = {}
        self.pacing = Pacing(ospf.settings, ospf.timers, self._calculate)
        self._order_timer = ospf.timers.timer(self._install_due)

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
            self.pacing.routes_lost()

    def uses(self, name: str) -> bool:
        return any(hop.interface == name for hops in set(self.installed.values()) for hop in hops)

    def withdraw_all(self) -> None:
        self._emit(dict.fromkeys(self.installed, ()))

    def _calculate(self, first_step_at: float) -> None:
        ospf, now, step_s = self._ospf, self._ospf.timers.now, self._ospf.settings.order_step_s
        old, changed = self.table.own.graph, list(self._changes)
        graph = old.with_changes(self._changes)
        hurry = not step_s or graph.lost_a_link_since(old, changed)
        if now - self.pacing.calculated_at > _MAX_STEPS * step_s:
            self._before_burst = old
        self._changes = {}
        up = [interface for interface in ospf.interfaces if interface.state is not InterfaceState.DOWN]
        stale = self.table.update(graph, changed, up)
        were_overrides, self._overrides = self._overrides, self._override_drained_networks(up)
        stale.update(self._waiting, self._dropped, were_overrides, self._overrides)
        waiting, self._waiting, self._dropped = self._waiting, {}, set()

        working = {(i.name, n.address) for i in up for n in i.neighbours.values()}
        ranks = _Ranks(self.table.own.paths, {old, self._before_burst})
        for prefix in stale:
            route, before = (
                self._overrides.get(prefix) or self.table.get(prefix),
                self.installed.get(prefix, ()),
            )
            # The kernel already knows the networks that we are on.
            hops = (
                route.hops if route and (route.hops == before or all(h.gateway for h in route.hops)) else ()
            )
            if hops == before:
                continue
            was_lost = prefix in waiting and not waiting[prefix][1]
            if not (before or prefix in self._overrides) or not working.issuperset(before):
                due = now
            elif route is None:
                # A prefix can vanish for an instant, as when a network changes its designated router.
                due = now + _MAX_STEPS * step_s * (prefix not in were_overrides)
                due = min(due, waiting[prefix][0]) if was_lost else due
            elif hurry or was_lost or not hops:
                due = now
            elif prefix in waiting and waiting[prefix][1] == hops:
                due = waiting[prefix][0]
            else:
                due = first_step_at + ranks.steps_to(route.vertex) * step_s
            self._waiting[prefix] = due, hops
        self._install_due()

    def _override_drained_networks(self, interfaces: list[Interface]) -> dict[Prefix, Route]:
        """The kernel prefers an attached network to any route, so a drained one is routed in two halves."""
        halves: dict[Prefix, Route] = {}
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
        dead = {hops for hops in set(due.values()) if any(hop.interface in down for hop in hops)}
        self._dropped.update(prefix for prefix, hops in due.items() if hops in dead)
        self._emit({prefix: hops for prefix, hops in due.items() if hops not in dead})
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


class _Ranks:
    """For each target, how many routers on our new path to it must change their own next hop."""

    def __init__(self, new: Paths, old_graphs: set[Graph]) -> None:
        self._new, self._old_graphs = new, old_graphs
        self._ranks: dict[int, int] = {}

    def steps_to(self, target: int) -> float:
        if target not in self._ranks:
            self._ranks[target] = max(self._count(old, target) for old in self._old_graphs)
        rank = self._ranks[target]
        return min(rank, _WHOLE_STEPS + (rank - _WHOLE_STEPS) / 4)

    @cached_property
    def _first_routers(self) -> dict[int, tuple[int, ...]]:
        found: dict[int, tuple[int, ...]] = {}
        for vertex, parent in self._new.parent.items():
            before = found.get(parent, ())
            counts = vertex != parent and vertex < NETWORK and len(before) <= _MAX_RANK
            found[vertex] = (*before, vertex) if counts else before
        return found

    def _count(self, old: Graph, target: int) -> int:
        distance, routers, rank = self._new.distance, self._first_routers[target], 0
        for passed, (router, following) in enumerate(
            zip(routers[:_MAX_RANK], (*routers[1:], target), strict=False)
        ):
            if passed - rank >= _UNCHANGED_EXAMINED:
                break  # Each costs a route calculation, and a loop that reaches this far is unlikely.
            was = old.paths_from(router).get(target)
            if was is None or was[0] == distance[target] - distance[router]:
                break  # Its path is as it was, and so are those of the routers beyond it.
            rank += was[1] != following
        return rank
