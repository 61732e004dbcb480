"""The area as a graph of routers and transit networks, and its shortest paths: RFC 2328 §16.1.

A router's vertex is its ID. A network's is its designated router's address plus `NETWORK`.

A weight is a cost shifted left by `COST_SHIFT`. With one path per destination, the low bits hold a number
drawn from the edge's two ends. Shortest paths are then unique, and a path whose length has not changed is
the same path.
"""

from collections.abc import Container
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

from controller.actions import Prefix
from controller.wire import numbers
from controller.wire.lsa import Lsa, NetworkBody, RouterBody

NETWORK = 1 << 32
COST_SHIFT = 28
LAST_RESORT = 1 << 32
"""The cost of a link whose prefix too is at the highest cost. A detour over slow links can exceed 65535."""
_DRAINED = numbers.DRAINED_COST << COST_SHIFT


class Vertex(NamedTuple):
    edges: dict[int, int]
    """The weight to each vertex that it lists, whether or not that lists it back."""
    prefixes: dict[Prefix, int]
    lsa: Lsa


class Paths(NamedTuple):
    distance: dict[int, int]
    """In order of distance."""
    parent: dict[int, int]


def weight(cost: int, a: int, b: int, unique: bool) -> int:
    if not unique:
        return cost << COST_SHIFT
    mixed = (min(a, b) * 0x9E3779B97F4A7C15 + max(a, b)) * 0xC2B2AE3D27D4EB4F >> 44 & 0xFFFF
    return cost << COST_SHIFT | mixed + 1


def prefix_of(address: int, mask: int) -> Prefix | None:
    """None if the mask is not contiguous."""
    length = mask.bit_count()
    return (address & mask, length) if mask == 0xFFFFFFFF << 32 - length & 0xFFFFFFFF else None


@lru_cache(maxsize=4096)
def vertex_of(lsa: Lsa, unique: bool) -> Vertex:
    edges: dict[int, int] = {}
    prefixes: dict[Prefix, int] = {}
    if isinstance(lsa.body, NetworkBody):
        edges = {router: weight(0, NETWORK | lsa.ls_id, router, unique) for router in lsa.body.routers}
        if prefix := prefix_of(lsa.ls_id, lsa.body.mask):
            prefixes[prefix] = 0
    elif isinstance(lsa.body, RouterBody):
        links = lsa.body.links
        drained = [k for k in links if k.kind == numbers.STUB_LINK and k.cost == numbers.DRAINED_COST]
        for link in sorted(links, key=lambda link: -link.cost):  # the cheapest of parallels wins
            if link.kind in (numbers.POINT_TO_POINT_LINK, numbers.TRANSIT_LINK):
                other = link.link_id | NETWORK * (link.kind == numbers.TRANSIT_LINK)
                avoided = link.cost == numbers.DRAINED_COST and any(
                    link.data & k.data == k.link_id for k in drained
                )
                edges[other] = weight(LAST_RESORT if avoided else link.cost, lsa.ls_id, other, unique)
            elif link.kind == numbers.STUB_LINK and (prefix := prefix_of(link.link_id, link.data)):
                prefixes[prefix] = (LAST_RESORT if link in drained else link.cost) << COST_SHIFT
    return Vertex(edges, prefixes, lsa)


class Graph:
    """A snapshot, which never changes."""

    def __init__(self, vertices: dict[int, Vertex], edges: dict[int, dict[int, int]]) -> None:
        self.vertices = vertices
        self.edges = edges
        """Only those that both ends list."""

    def with_changes(self, changes: dict[int, Vertex | None]) -> "Graph":
        vertices, edges = dict(self.vertices), dict(self.edges)
        touched = set(changes)
        for name, vertex in changes.items():
            old = vertices.pop(name, None)
            touched |= (old.edges.keys() if old else set()) ^ (vertex.edges.keys() if vertex else set())
            if vertex:
                vertices[name] = vertex
        for name in touched:
            if vertex := vertices.get(name):
                both = {v: w for v, w in vertex.edges.items() if v in vertices and name in vertices[v].edges}
                edges[name] = vertex.edges if len(both) == len(vertex.edges) else both
            else:
                edges.pop(name, None)
        return Graph(vertices, edges)

    def loses_a_link(self, name: int, vertex: Vertex) -> bool:
        """Whether a router's new vertex lacks a link to a router that it was not draining."""
        old = self.edges.get(name, {})
        return any(other < NETWORK and old[other] < _DRAINED for other in old.keys() - vertex.edges.keys())

    def lost_a_link_since(self, old: "Graph", changed: list[int], intact: Container[tuple[int, int]]) -> bool:
        """Whether a link has gone that was not being drained, so that old routes may no longer work.

        The `intact` ones, each a router and a network, are known to work whatever the graph shows.
        """
        for a in changed:
            for b in old.edges.get(a, {}).keys() - self.edges.get(a, {}).keys():
                drained = max(old.edges[a][b], old.edges[b][a]) >= _DRAINED or self.is_draining(a, b, old)
                if not drained and (min(a, b), max(a, b)) not in intact:
                    return True
        return False

    def is_draining(self, a: int, b: int, old: "Graph") -> bool:
        router = self.vertices.get(min(a, b))
        network = old.vertices[max(a, b)].prefixes if max(a, b) & NETWORK else {}
        return router is not None and any(router.prefixes.get(prefix, 0) >= _DRAINED for prefix in network)


def dijkstra(edges: dict[int, dict[int, int]], root: int, root_edges: dict[int, int]) -> Paths:
    distance, parent = {root: 0}, {root: root}
    # Of two vertices at one distance a network comes first, as §16.1 (3) asks.
    heap = sorted((w, -v, root) for v, w in root_edges.items())
    while heap:
        far, vertex, via = heappop(heap)
        vertex = -vertex
        if vertex not in distance:
            distance[vertex], parent[vertex] = far, via
            for other, step in edges[vertex].items():
                if other not in distance:
                    heappush(heap, (far + step, -other, vertex))
    return Paths(distance, parent)
