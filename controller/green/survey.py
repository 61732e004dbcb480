"""What the routers have flooded, and the graph that follows from it.

A link is in the graph if OSPF has it, or if its ends list it in their inventories, which is how a sleeping
link stays known. Only routers that OSPF can reach count, so a dead router's last words bind nobody.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeVar

from controller.green.graph import NETWORK, Graph, Link
from controller.wire import green, numbers
from controller.wire.green import Inventory, InventoryEntry, Load, Round, State
from controller.wire.lsa import Lsa, NetworkBody, RouterBody, RouterLink

Value = TypeVar("Value")
_NO_ROUND = Round(0, 0.0)
_REFERENCE_BPS = 100_000_000_000


class _RouterLinks(NamedTuple):
    """A router LSA, without its stubs."""

    point_to_point: dict[int, list[RouterLink]]
    """By neighbour."""
    transits: list[RouterLink]
    ends: frozenset[tuple[int, int]]
    """The neighbour and our own address, for each point-to-point link."""


_NO_LINKS = _RouterLinks({}, [], frozenset())


@lru_cache(maxsize=4096)
def _router_links(lsa: Lsa) -> _RouterLinks:
    links = lsa.body.links if isinstance(lsa.body, RouterBody) else ()
    by_neighbour: dict[int, list[RouterLink]] = {}
    for link in links:
        if link.kind == numbers.POINT_TO_POINT_LINK and link.link_id != lsa.router:
            by_neighbour.setdefault(link.link_id, []).append(link)
    ends = frozenset((link.link_id, link.data) for parallel in by_neighbour.values() for link in parallel)
    return _RouterLinks(by_neighbour, [link for link in links if link.kind == numbers.TRANSIT_LINK], ends)


class Survey:
    def __init__(self) -> None:
        self._routers: dict[int, _RouterLinks] = {}
        self.networks: dict[int, NetworkBody] = {}
        self.inventories: dict[int, Inventory] = {}
        self.states: dict[int, State] = {}
        self.loads: dict[int, Load] = {}
        self.grafts: dict[int, frozenset[int]] = {}
        """Only of the routers that are asking for any."""

    def learn(self, lsa: Lsa, live: bool) -> None:
        body = lsa.body
        if isinstance(body, RouterBody):
            _put(self._routers, lsa.router, _router_links(lsa) if live else None)
        elif isinstance(body, NetworkBody):
            _put(self.networks, lsa.ls_id, body if live else None)
        elif lsa.kind == numbers.AREA_OPAQUE_LSA and isinstance(body, bytes):
            try:
                message = green.decode_message(lsa.ls_id, body) if live else None
            except numbers.WireError:
                message = None
            if lsa.ls_id == Inventory.LS_ID:
                _put(self.inventories, lsa.router, message if isinstance(message, Inventory) else None)
            elif lsa.ls_id == Load.LS_ID:
                _put(self.loads, lsa.router, message if isinstance(message, Load) else None)
            elif lsa.ls_id == State.LS_ID:
                state = message if isinstance(message, State) else None
                _put(self.states, lsa.router, state)
                _put(self.grafts, lsa.router, state.grafts if state and state.grafts else None)

    def round(self, router: int, address: int) -> Round:
        state = self.states.get(router)
        return state.rounds.get(address, _NO_ROUND) if state else _NO_ROUND

    def is_cut(self, link: Link) -> bool:
        """Asleep, or on its way there."""
        return any(self.round(*end).number & 1 for end in zip(link.ends, link.addresses, strict=False))

    def is_live(self, link: Link) -> bool:
        """Whether OSPF has it. An attachment that is not cut is only in the graph while that is so."""
        if link.multi_access:
            return not self.is_cut(link)
        (a, b), (a_address, b_address) = link.ends, link.addresses
        return (b, a_address) in self._links(a).ends and (a, b_address) in self._links(b).ends

    def is_covered(self, router: int, graph: Graph) -> bool:
        """Whether the router's LSA shows only point-to-point links that the graph has from inventories."""
        links, shown = graph.at.get(router, ()), self._routers.get(router)
        if shown is None or shown.transits or router not in self.inventories:
            return False
        known = {(k.other(router), k.addresses[k.ends[0] != router]) for k in links if not k.pinned}
        return shown.ends <= known and len(known) == len(links) and all(end < NETWORK for end, _ in known)

    def graph(self, root: int) -> Graph:
        reached = self._reached(root)
        entries = (
            e for router in reached if router in self.inventories for e in self._entries(router).values()
        )
        # A plain OSPF router tells no capacity, so its cost is read against what ours cost.
        reference = max((entry.cost * entry.capacity_bps for entry in entries), default=0) or _REFERENCE_BPS
        listed: set[tuple[int, int]] = set()
        links = [link for router in reached for link in self._listed_links(router, reached, listed)]
        links += [link for router in reached for link in self._unlisted_links(router, listed, reference)]
        return Graph([*links, *self._attachments(reached, reference)])

    def _entries(self, router: int) -> dict[int, InventoryEntry]:
        inventory = self.inventories.get(router)
        return inventory.entries if inventory else {}

    def _links(self, router: int) -> _RouterLinks:
        return self._routers.get(router, _NO_LINKS)

    def _transits(self, router: int) -> list[RouterLink]:
        links, networks = self._links(router).transits, self.networks
        return links and [k for k in links if k.link_id in networks and router in networks[k.link_id].routers]

    def _reached(self, root: int) -> dict[int, None]:
        reached, queue = {root: None}, [root]
        for router in queue:
            for other in self._links(router).point_to_point:
                if other not in reached and router in self._links(other).point_to_point:
                    reached[other] = None
                    queue.append(other)
            for transit in self._transits(router):
                for other in self.networks[transit.link_id].routers:
                    if other not in reached and any(
                        k.link_id == transit.link_id for k in self._transits(other)
                    ):
                        reached[other] = None
                        queue.append(other)
        return reached

    def _listed_links(
        self, router: int, reached: dict[int, None], listed: set[tuple[int, int]]
    ) -> Iterator[Link]:
        """Those in both ends' inventories. Each link is made at the end with the lower address."""
        for own in self._entries(router).values():
            if own.address < own.neighbour_address and own.neighbour in reached and own.neighbour != router:
                far = self._entries(own.neighbour).get(own.neighbour_address)
                if far and far.neighbour == router and far.neighbour_address == own.address:
                    listed.add((own.neighbour, own.address))
                    yield _listed_link(own, far)

    def _unlisted_links(self, router: int, listed: set[tuple[int, int]], reference: int) -> Iterator[Link]:
        """Those that only OSPF shows, as when an end is a plain OSPF router."""
        for other, parallel in self._links(router).point_to_point.items():
            backs = self._links(other).point_to_point.get(router)
            for link in parallel:
                if not backs or (other, link.data) in listed:
                    continue
                back = backs[0] if len(backs) == 1 else min(backs, key=lambda k: k.data ^ link.data)
                if (link.data, router) < (back.data, other) and (router, back.data) not in listed:
                    entries = self._entries(router).get(link.data), self._entries(other).get(back.data)
                    estimate = reference // max(1, link.cost, back.cost)
                    capacity = min((entry.capacity_bps for entry in entries if entry), default=estimate)
                    yield Link(
                        (router, other), (link.data, back.data), (link.cost, back.cost), capacity, True
                    )

    def _attachments(self, reached: dict[int, None], reference: int) -> Iterator[Link]:
        # Attachments to one prefix are grouped by the designated router that each has; alone, it is its own.
        segments: dict[int, dict[int, list[Link]]] = {}
        for router in reached:
            entries = {a: e for a, e in self._entries(router).items() if e.flags & green.MULTI_ACCESS}
            transits = {link.data: link for link in self._transits(router)}
            for address in entries | transits:
                entry, transit = entries.get(address), transits.get(address)
                if entry:
                    subnet = address >> 32 - entry.prefix_length << 32 - entry.prefix_length
                    cost, capacity, pinned = entry.cost, entry.capacity_bps, bool(entry.flags & green.PINNED)
                elif transit:
                    subnet = address & self.networks[transit.link_id].mask
                    cost, capacity, pinned = transit.cost, reference // max(1, transit.cost), True
                link = Link((router, NETWORK | subnet), (address,), (cost, 0), capacity, pinned)
                if self.is_cut(link):
                    yield link
                else:
                    segments.setdefault(subnet, {}).setdefault(
                        transit.link_id if transit else address, []
                    ).append(link)
        # If the network is split, its largest part stands for it. The rest stay out, and so awake.
        for parts in segments.values():
            yield from min(parts.values(), key=lambda part: (-len(part), min(link.rank for link in part)))


@lru_cache(maxsize=4096)
def _listed_link(own: InventoryEntry, far: InventoryEntry) -> Link:
    capacity, pinned = min(own.capacity_bps, far.capacity_bps), bool((own.flags | far.flags) & green.PINNED)
    return Link(
        (far.neighbour, own.neighbour), (own.address, far.address), (own.cost, far.cost), capacity, pinned
    )


def _put(table: dict[int, Value], key: int, value: Value | None) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value
