"""What the routers have flooded, and the graph that follows from it.

A link is in the graph if OSPF has it, or if its ends list it in their inventories, which is how a sleeping
link stays known. Only routers that OSPF can reach count, so a dead router's last words bind nobody.
"""

from collections.abc import Iterator
from typing import TypeVar

from controller.green.graph import NETWORK, Graph, Link
from controller.wire import green, numbers
from controller.wire.green import Inventory, InventoryEntry, Load, Round, State
from controller.wire.lsa import Lsa, NetworkBody, RouterBody, RouterLink

Value = TypeVar("Value")
_NO_ROUND = Round(0, 0.0)
_REFERENCE_BPS = 100_000_000_000


class Survey:
    def __init__(self) -> None:
        self.routers: dict[int, RouterBody] = {}
        self.networks: dict[int, NetworkBody] = {}
        self.inventories: dict[int, Inventory] = {}
        self.states: dict[int, State] = {}
        self.loads: dict[int, Load] = {}
        self.grafts: dict[int, frozenset[int]] = {}
        """Only of the routers that are asking for any."""

    def learn(self, lsa: Lsa, live: bool) -> None:
        body = lsa.body
        if isinstance(body, RouterBody):
            _put(self.routers, lsa.router, body if live else None)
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
        """Whether OSPF routes over it. The graph holds an attachment that is not cut only while that is so."""
        if link.multi_access:
            return not self.is_cut(link)
        (a, b), (a_address, b_address) = link.ends, link.addresses
        return self._lists(a, b, a_address) and self._lists(b, a, b_address)

    def is_covered(self, router: int, graph: Graph) -> bool:
        """Whether the router's LSA shows only point-to-point links that the graph has from inventories."""
        links, body = graph.at.get(router, ()), self.routers.get(router)
        if body is None or router not in self.inventories or any(k.multi_access or k.pinned for k in links):
            return False
        known = {address for link in links for address in link.addresses}
        return all(link.kind == numbers.STUB_LINK or link.data in known for link in body.links)

    def graph(self, root: int) -> Graph:
        reached = self._reached(root)
        entries = (
            e for router in reached if router in self.inventories for e in self._entries(router).values()
        )
        # A plain OSPF router tells no capacity, so its cost is read against what ours cost.
        reference = max((entry.cost * entry.capacity_bps for entry in entries), default=0) or _REFERENCE_BPS
        links = [link for router in reached for link in self._point_to_point(router, reached, reference)]
        return Graph([*links, *self._attachments(reached, reference)])

    def _entries(self, router: int) -> dict[int, InventoryEntry]:
        inventory = self.inventories.get(router)
        return inventory.entries if inventory else {}

    def _links(self, router: int, kind: int) -> list[RouterLink]:
        body = self.routers.get(router)
        return [link for link in body.links if link.kind == kind] if body else []

    def _lists(self, router: int, neighbour: int, address: int | None = None) -> bool:
        links = self._links(router, numbers.POINT_TO_POINT_LINK)
        return any(link.link_id == neighbour and address in (None, link.data) for link in links)

    def _transits(self, router: int) -> list[RouterLink]:
        links = self._links(router, numbers.TRANSIT_LINK)
        return [k for k in links if k.link_id in self.networks and router in self.networks[k.link_id].routers]

    def _reached(self, root: int) -> dict[int, None]:
        reached, queue = {root: None}, [root]
        for router in queue:
            near = [
                k.link_id
                for k in self._links(router, numbers.POINT_TO_POINT_LINK)
                if k.link_id not in reached
            ]
            near = [other for other in near if self._lists(other, router)]
            for transit in self._transits(router):
                members = self.networks[transit.link_id].routers
                near += [m for m in members if any(k.link_id == transit.link_id for k in self._transits(m))]
            for other in near:
                if other not in reached:
                    reached[other] = None
                    queue.append(other)
        return reached

    def _point_to_point(self, router: int, reached: dict[int, None], reference: int) -> Iterator[Link]:
        """Each link is made at the end with the lower address."""
        entries, listed = self._entries(router), set()
        for own in entries.values():
            far = (
                self._entries(own.neighbour).get(own.neighbour_address) if own.neighbour in reached else None
            )
            if (
                far
                and own.neighbour != router
                and (far.neighbour, far.neighbour_address) == (router, own.address)
            ):
                listed.add(own.address)
                if own.address < far.address:
                    capacity, pinned = (
                        min(own.capacity_bps, far.capacity_bps),
                        (own.flags | far.flags) & green.PINNED,
                    )
                    ends, addresses = (router, own.neighbour), (own.address, far.address)
                    yield Link(ends, addresses, (own.cost, far.cost), capacity, bool(pinned))
        for link in self._links(router, numbers.POINT_TO_POINT_LINK):
            if link.data in listed or link.link_id == router:
                continue
            backs = [k for k in self._links(link.link_id, numbers.POINT_TO_POINT_LINK) if k.link_id == router]
            back = min(
                backs, key=lambda k: k.data ^ link.data, default=None
            )  # the nearest address, among parallels
            if back and (link.data, router) < (back.data, link.link_id):
                known = [
                    e.capacity_bps
                    for e in (entries.get(link.data), self._entries(link.link_id).get(back.data))
                    if e
                ]
                capacity = min(known, default=reference // max(1, link.cost, back.cost))
                yield Link(
                    (router, link.link_id), (link.data, back.data), (link.cost, back.cost), capacity, True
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
        # If the network is split, the largest part stands for it. The other attachments stay out, and so awake.
        for parts in segments.values():
            yield from min(parts.values(), key=lambda part: (-len(part), min(link.rank for link in part)))


def _put(table: dict[int, Value], key: int, value: Value | None) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value
