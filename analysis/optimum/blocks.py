"""A simple path crosses each biconnected block once, between fixed vertices, so blocks are independent."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from analysis.graph import Floats, Graph, Ints, Mask

SLACK = 1 + 1e-6
"""The solver meets a limit only to its own tolerance."""


@dataclass(frozen=True, eq=False)
class Routing:
    awake: Mask
    paths: csr_array
    """A row for each flow, with a 1 for each arc that it takes."""


@dataclass(frozen=True, eq=False)
class Block:
    """Link `i` of the block is the arcs `2i`, out of its source, and `2i + 1`."""

    links: Ints
    """Positions in the topology."""
    flows: Ints
    """Positions in the demands."""
    arcs: Ints
    """Tail and head, numbered within the block."""
    pairs: Ints
    """Where each flow enters and leaves."""
    limit_bps: Floats
    cost: Floats
    link_w: Floats

    @property
    def size(self) -> int:
        return int(self.arcs.max()) + 1

    @cached_property
    def tree(self) -> Mask:
        """The spanning tree of least power, and among those of most capacity."""
        return self.connect(np.zeros(len(self.links), dtype=bool))

    def connect(self, used: Mask) -> Mask:
        """Adds the cheapest links that make these span the block."""
        parts: nx.utils.UnionFind[int] = nx.utils.UnionFind()
        awake = used.copy()
        for link in np.lexsort([-self.limit_bps[::2], self.link_w, ~used]).tolist():
            source, target = self.arcs[2 * link].tolist()
            if parts[source] != parts[target]:
                parts.union(source, target)
                awake[link] = True
        return awake

    def routing(self, paths: list[list[int]]) -> Routing:
        arcs = np.array([arc for path in paths for arc in path], dtype=np.int64)
        starts = np.cumsum([0, *map(len, paths)])
        matrix = csr_array((np.ones(len(arcs)), arcs, starts), shape=(len(paths), len(self.arcs)))
        return Routing(self.connect(np.bincount(arcs // 2, minlength=len(self.links)) > 0), matrix)

    def path(self, flow: int, weights: Floats) -> list[int] | None:
        """The flow's lightest path over the arcs whose weight is finite."""
        listed = weights.tolist()

        def lightest(tail: int, head: int) -> int:
            return min(self._graph[tail][head]["arcs"], key=listed.__getitem__)  # type: ignore[no-any-return]

        def weight(tail: int, head: int, _: object) -> float | None:
            value = listed[lightest(tail, head)]
            return value if value < np.inf else None

        source, target = self.pairs[flow].tolist()
        try:
            _, vertices = nx.bidirectional_dijkstra(self._graph, source, target, weight=weight)
        except nx.NetworkXNoPath:
            return None
        return [lightest(tail, head) for tail, head in pairwise(vertices)]

    @cached_property
    def _graph(self) -> "nx.DiGraph[int]":
        graph: nx.DiGraph[int] = nx.DiGraph(self.arcs.tolist())
        for arc, (tail, head) in enumerate(self.arcs.tolist()):
            graph[tail][head].setdefault("arcs", []).append(arc)
        return graph


def split(graph: Graph, pairs: Ints, alpha: float, link_w: Floats) -> tuple[list[Block], list[int]]:
    """The blocks, smallest first, and the flows whose ends no path joins."""
    simple: nx.Graph[int] = nx.empty_graph(graph.size)
    simple.add_edges_from(graph.ends.tolist())
    components = sorted(nx.biconnected_component_edges(simple), key=len)
    block_of = {frozenset(edge): index for index, edges in enumerate(components) for edge in edges}

    crossings: list[list[tuple[int, int, int]]] = [[] for _ in components]
    unreachable = []
    for flow, (source, target) in enumerate(pairs.tolist()):
        try:
            path = nx.bidirectional_shortest_path(simple, source, target)
        except nx.NetworkXNoPath:
            unreachable.append(flow)
            continue
        for index, group in groupby(pairwise(path), key=lambda hop: block_of[frozenset(hop)]):
            hops = list(group)
            crossings[index].append((flow, hops[0][0], hops[-1][1]))

    owner = np.array([block_of[frozenset(ends)] for ends in graph.ends.tolist()])
    blocks = []
    for index, crossing in enumerate(crossings):
        links = np.flatnonzero(owner == index)
        vertices = np.unique(graph.ends[links])
        ends = np.searchsorted(vertices, graph.ends[links])
        table = np.array(crossing, dtype=np.int64).reshape(-1, 3)
        blocks.append(
            Block(
                links=links,
                flows=table[:, 0],
                arcs=np.column_stack([ends, ends[:, ::-1]]).reshape(-1, 2),
                pairs=np.searchsorted(vertices, table[:, 1:]),
                limit_bps=np.repeat(alpha * graph.capacity_bps[links], 2),
                cost=graph.costs[links].ravel().astype(float),
                link_w=link_w[links],
            )
        )
    return blocks, unreachable
