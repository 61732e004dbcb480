"""Components, the tree and shortest paths, over routers and networks."""

import heapq
from collections.abc import Iterable, Iterator

from topologies.model import Link, Topology


def node_list(topology: Topology) -> list[str]:
    return [router.name for router in topology.routers] + [network.name for network in topology.networks]


def _join(nodes: list[str], links: Iterable[Link]) -> tuple[list[Link], dict[str, str]]:
    """Kruskal: the links that join two components, and a leader for each node's component."""
    leaders = {node: node for node in nodes}

    def leader(node: str) -> str:
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    joining = []
    for link in links:
        if leader(link.source) != leader(link.target):
            leaders[leader(link.source)] = leader(link.target)
            joining.append(link)
    return joining, {node: leader(node) for node in nodes}


def components(topology: Topology) -> list[list[str]]:
    """The routers and networks that can reach each other, largest group first."""
    groups: dict[str, list[str]] = {}
    for node, leader in _join(node_list(topology), topology.links)[1].items():
        groups.setdefault(leader, []).append(node)
    return sorted(groups.values(), key=len, reverse=True)


def tree_links(topology: Topology) -> list[Link]:
    """A maximum-capacity spanning forest. Ties go by file order, so the routers may pick an equal other."""
    return _join(node_list(topology), sorted(topology.links, key=lambda link: -link.capacity_bps))[0]


def shortest_paths(topology: Topology, pairs: Iterable[tuple[str, str]]) -> Iterator[list[tuple[Link, str]]]:
    """Each pair's hops at OSPF's costs, as (link, sending end). Ties go to the first link.

    Every pair must be connected. Pairs in a row that share a source share one search.
    """
    networks = {network.name for network in topology.networks}
    arcs: dict[str, list[tuple[int, str, int]]] = {node: [] for node in node_list(topology)}
    for index, link in enumerate(topology.links):
        forward, backward = link.costs
        arcs[link.source].append((forward, link.target, index))
        arcs[link.target].append((0 if link.target in networks else backward, link.source, index))
    root, parents = None, {}
    for source, target in pairs:
        if source != root:
            root, parents = source, _dijkstra(arcs, source)
        hops = []
        while target != source:
            index, target = parents[target]
            hops.append((topology.links[index], target))
        yield hops[::-1]


def _dijkstra(arcs: dict[str, list[tuple[int, str, int]]], root: str) -> dict[str, tuple[int, str]]:
    parents: dict[str, tuple[int, str]] = {}
    queue = [(0, -1, root, root)]
    while queue:
        distance, index, node, parent = heapq.heappop(queue)
        if node not in parents:
            parents[node] = index, parent
            for cost, neighbour, via in arcs[node]:
                if neighbour not in parents:
                    heapq.heappush(queue, (distance + cost, via, neighbour, node))
    return parents
