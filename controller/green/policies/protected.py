"""The paper's rules, over a core that no single link failure splits unless it splits the full network."""

from functools import lru_cache

from controller.green.graph import Graph, Link
from controller.green.policy import Policy


class Protected(Policy):
    name = "protected"

    def keep(self, graph: Graph) -> frozenset[Link]:
        return _spares(tuple(graph.links))


@lru_cache(maxsize=4)
def _spares(links: tuple[Link, ...]) -> frozenset[Link]:
    """Few links that back up every tree link that can be: a greedy set cover, with the needless taken out."""
    covers = _covers(Graph(links))
    chosen = [link for link in covers if link.pinned]
    bare = frozenset().union(*covers.values()).difference(*(covers[link] for link in chosen))
    while bare:
        # Of equals, `max` takes the first, which has the highest capacity.
        chosen.append(max(covers, key=lambda link: len(covers[link] & bare)))
        bare -= covers[chosen[-1]]
    for link in sorted(chosen, key=lambda link: link.rank, reverse=True):
        if not link.pinned and not covers[link].difference(*(covers[k] for k in chosen if k is not link)):
            chosen.remove(link)
    return frozenset(chosen)


def _covers(graph: Graph) -> dict[Link, frozenset[int]]:
    """For each link outside the tree, the IDs of the tree links between its ends."""
    to_root: dict[int, frozenset[int]] = {}
    for root in graph.at:
        if root not in to_root:
            to_root[root], queue = frozenset(), [root]
            for vertex in queue:
                for link in graph.at[vertex]:
                    if link in graph.tree and (child := link.other(vertex)) not in to_root:
                        to_root[child] = to_root[vertex] | {link.id}
                        queue.append(child)
    return {k: to_root[k.ends[0]] ^ to_root[k.ends[1]] for k in graph.links if k not in graph.tree}
