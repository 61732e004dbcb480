"""The routing table: RFC 2328 §16.1.1, §16.2 and §16.4, for a router inside one area."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from controller.actions import NextHop, Prefix
from controller.ospf.graph import COST_SHIFT, LAST_RESORT, NETWORK, Graph, Paths, dijkstra, prefix_of, weight
from controller.ospf.interface import Interface
from controller.wire import numbers
from controller.wire.lsa import ExternalBody, Lsa, RouterBody, SummaryBody

Hops = tuple[NextHop, ...]


class PathType(IntEnum):
    INTRA_AREA = 1
    INTER_AREA = 2
    EXTERNAL_1 = 3
    EXTERNAL_2 = 4


class Route(NamedTuple):
    """In order of preference."""

    path_type: PathType
    type_2_cost: int
    distance: int
    vertex: int
    """Where the path leaves the area's graph."""
    hops: Hops
    """Empty for a prefix of our own. A gateway of 0 is a network that we are on."""

    @property
    def cost(self) -> int:
        last_resorts, rest = divmod(self.distance >> COST_SHIFT, LAST_RESORT)
        return rest + last_resorts * numbers.DRAINED_COST


class Calculation:
    def __init__(self, graph: Graph, root: int, interfaces: Iterable[Interface], maximum_paths: int) -> None:
        self._graph, self._root, self._maximum_paths = graph, root, maximum_paths
        self._interfaces = list(interfaces)
        root_edges, self._first_hops = self._own_edges()
        self.paths: Paths = dijkstra(graph.edges, root, root_edges)
        self._hops: dict[int, Hops] = {root: ()}
        self.table: dict[Prefix, Route] = {}
        self._follow_paths(root_edges)

    def add_routes_from_outside(self, lsas: Iterable[Lsa]) -> None:
        boundary = {v: self._to(v) for v in self.paths.distance if self._has_flag(v, numbers.BOUNDARY_ROUTER)}
        far_boundary: dict[Prefix, Route] = {}
        externals = []
        for lsa in lsas:
            body = lsa.body
            if lsa.router == self._root or not isinstance(body, SummaryBody | ExternalBody):
                continue
            prefix = (lsa.ls_id, 32) if lsa.kind == numbers.ASBR_LSA else prefix_of(lsa.ls_id, body.mask)
            if prefix is None or body.cost == numbers.LS_INFINITY:
                continue
            if isinstance(body, ExternalBody):
                externals.append((prefix, lsa.router, body))
            elif lsa.router in self.paths.distance and self._has_flag(lsa.router, numbers.BORDER_ROUTER):
                via = self._to(lsa.router)
                route = via._replace(
                    path_type=PathType.INTER_AREA, distance=via.distance + (body.cost << COST_SHIFT)
                )
                self._offer(far_boundary if lsa.kind == numbers.ASBR_LSA else self.table, prefix, route)
        for prefix, router, external in externals:
            exit_ = boundary.get(router) or far_boundary.get((router, 32))
            if exit_ and external.forward_to:
                exit_ = self._to_address(external.forward_to)
            if exit_ and external.type_2:
                self._offer(
                    self.table,
                    prefix,
                    exit_._replace(path_type=PathType.EXTERNAL_2, type_2_cost=external.cost),
                )
            elif exit_:
                distance = exit_.distance + (external.cost << COST_SHIFT)
                self._offer(
                    self.table, prefix, exit_._replace(path_type=PathType.EXTERNAL_1, distance=distance)
                )

    def _own_edges(self) -> tuple[dict[int, int], dict[int, Hops]]:
        """Taken from the interfaces as they are now, since our own LSA may lag behind them."""
        edges: dict[int, int] = {}
        hops: dict[int, Hops] = {}
        for interface in self._interfaces:
            if interface.point_to_point:
                ends = [(n.router_id, n.address) for n in interface.full_neighbours()]
            else:
                ends = (
                    [(NETWORK | interface.dr, 0)] if interface.is_transit() and not interface.drained else []
                )
            for other, gateway in ends:
                if other not in self._graph.vertices or self._root not in self._graph.vertices[other].edges:
                    continue
                avoided = interface.point_to_point and interface.cost == numbers.DRAINED_COST
                step = weight(
                    LAST_RESORT if avoided else interface.cost, self._root, other, self._maximum_paths == 1
                )
                if step < edges.get(other, step + 1):
                    edges[other], hops[other] = step, ()
                if step == edges[other]:
                    hops[other] = (*hops[other], NextHop(interface.name, gateway))[: self._maximum_paths]
        return edges, hops

    def _follow_paths(self, root_edges: dict[int, int]) -> None:
        distance, parent = self.paths
        graph, root, hops, table, intra = self._graph, self._root, self._hops, self.table, PathType.INTRA_AREA
        for vertex, far in distance.items():
            if vertex == root:
                own = graph.vertices.get(root)
                for prefix, step in own.prefixes.items() if own else ():
                    table[prefix] = Route(intra, 0, step, root, ())
                continue
            found = self._inherit(parent[vertex], vertex)
            if self._maximum_paths > 1:
                others = [v for v in graph.edges[vertex] if v in hops and v != root]
                for other in [v for v in others if distance[v] + graph.edges[v][vertex] == far]:
                    found = self._merge(found, self._inherit(other, vertex))
                if root_edges.get(vertex) == far:
                    found = self._merge(found, self._first_hops[vertex])
            hops[vertex] = found
            for prefix, step in graph.vertices[vertex].prefixes.items():
                held = table.get(prefix)
                if held is None or far + step < held.distance:
                    table[prefix] = Route(intra, 0, far + step, vertex, found)
                elif far + step == held.distance:
                    self._offer(table, prefix, Route(intra, 0, far + step, vertex, found))

    def _inherit(self, parent: int, vertex: int) -> Hops:
        if parent == self._root:
            return self._first_hops[vertex]
        hops = self._hops[parent]
        if not parent & NETWORK:
            return hops
        body = self._graph.vertices[vertex].lsa.body
        links = body.links if isinstance(body, RouterBody) else ()
        address = next(
            (k.data for k in links if k.kind == numbers.TRANSIT_LINK and NETWORK | k.link_id == parent), 0
        )
        return tuple(NextHop(hop.interface, hop.gateway or address) for hop in hops)

    def _merge(self, a: Hops, b: Hops) -> Hops:
        return tuple(sorted({*a, *b}))[: self._maximum_paths]

    def _offer(self, table: dict[Prefix, Route], prefix: Prefix, route: Route) -> None:
        held = table.get(prefix)
        if held is None or route[:3] < held[:3]:
            table[prefix] = route
        elif route[:3] == held[:3] and held.hops:
            table[prefix] = held._replace(hops=self._merge(held.hops, route.hops))

    def _to(self, vertex: int) -> Route:
        return Route(PathType.INTRA_AREA, 0, self.paths.distance[vertex], vertex, self._hops[vertex])

    def _to_address(self, address: int) -> Route | None:
        """The route to an external LSA's forwarding address: §16.4 (3)."""
        if any(interface.address == address for interface in self._interfaces):
            return None
        for length in range(32, -1, -1):
            route = self.table.get((address >> 32 - length << 32 - length, length))
            if route and route.path_type <= PathType.INTER_AREA:
                attached = (i for i in self._interfaces if not (i.address ^ address) & i.settings.mask)
                hops = route.hops or tuple(NextHop(interface.name, 0) for interface in attached)
                return route._replace(hops=tuple(NextHop(h.interface, h.gateway or address) for h in hops))
        return None

    def _has_flag(self, vertex: int, flag: int) -> bool:
        body = self._graph.vertices[vertex].lsa.body if vertex != self._root else None
        return isinstance(body, RouterBody) and bool(body.flags & flag)
