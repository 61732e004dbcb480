"""An OSPF interface: RFC 2328 §9."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from typing import TYPE_CHECKING, TypeVar

from controller.actions import Send
from controller.ospf import election, hello
from controller.ospf.database import Entry
from controller.ospf.guard import Guard
from controller.ospf.neighbour import Event, Neighbour, State
from controller.ospf.settings import InterfaceSettings, NetworkType
from controller.wire import numbers, packets
from controller.wire.green import message_id
from controller.wire.lsa import HEADER as LSA_HEADER
from controller.wire.lsa import Header, Key, Lsa

if TYPE_CHECKING:
    from controller.ospf.instance import Ospf

Item = TypeVar("Item")
_LARGEST_DIGEST = 32
_QUIET_STEPS = 8


class InterfaceState(Enum):
    DOWN = "Down"
    PASSIVE = "Passive"
    WAITING = "Waiting"
    POINT_TO_POINT = "Point-to-point"
    DR_OTHER = "DROther"
    BACKUP = "Backup"
    DR = "DR"


class Interface:
    def __init__(self, ospf: Ospf, settings: InterfaceSettings, epoch_s: float) -> None:
        self.ospf, self.settings = ospf, settings
        self.name, self.address = settings.name, settings.address
        self.point_to_point = settings.network_type is NetworkType.POINT_TO_POINT
        self.nbma = settings.network_type is NetworkType.NBMA
        self.room = settings.mtu - numbers.IP_HEADER_BYTES - packets.HEADER.size - _LARGEST_DIGEST
        self.guard = Guard(settings.authentication, settings.dead_s, epoch_s)
        self.state = InterfaceState.DOWN
        self.drained = False
        self.dr = self.bdr = 0
        self.neighbours: dict[int, Neighbour] = {}
        """By router ID on a point-to-point link, and by address elsewhere."""
        self.to_flood: dict[Key, Entry] = {}
        self.to_ack: list[Header] = []
        self.polled_at: dict[int, float] = {}
        self.ospf_bytes = [0, 0]
        """Frame bytes of OSPF sent and received."""
        self.hello_timer = ospf.timers.timer(lambda: hello.send_periodic(self))
        self.wait_timer = ospf.timers.timer(self._elect)
        self.ack_timer = ospf.timers.timer(self._send_acks)

    @property
    def cost(self) -> int:
        return numbers.DRAINED_COST if self.drained else self.settings.cost

    @property
    def designated(self) -> bool:
        return self.state in (InterfaceState.DR, InterfaceState.BACKUP)

    def full_neighbours(self) -> list[Neighbour]:
        return [n for n in self.neighbours.values() if n.state is State.FULL]

    def is_transit(self) -> bool:
        """§12.4.1.2."""
        return any(self.dr in (n.address, self.address) for n in self.full_neighbours())

    def up(self) -> None:
        if self.state is not InterfaceState.DOWN:
            return
        if self.settings.passive:
            self.state = InterfaceState.PASSIVE
        elif self.point_to_point:
            self.state = InterfaceState.POINT_TO_POINT
        elif self.settings.priority:
            self.state = InterfaceState.WAITING
            self.wait_timer.start(self.settings.dead_s)
        else:
            self.state = InterfaceState.DR_OTHER
        if not self.settings.passive:
            hello.send_periodic(self)
        # An adjacency is about to change the router LSA anyway, so one flood can tell of both.
        expected = self.state is InterfaceState.POINT_TO_POINT or not any(self.ospf.neighbours())
        self.ospf.links_changed(within_s=min(1.0, self.settings.hello_s) * expected)

    def down(self) -> None:
        self.state = InterfaceState.DOWN
        for neighbour in list(self.neighbours.values()):
            neighbour.handle(Event.KILL)
        for timer in (self.hello_timer, self.wait_timer, self.ack_timer):
            timer.stop()
        self.dr = self.bdr = 0
        self.to_flood, self.to_ack, self.polled_at = {}, [], {}
        self.adjacency_changed()

    def adjacency_changed(self) -> None:
        """No route uses a drained link, so news of its end can wait until the routers are done rerouting."""
        asleep = self.drained and self.point_to_point and self.state is InterfaceState.DOWN
        self.ospf.links_changed(within_s=_QUIET_STEPS * self.ospf.settings.order_step_s * asleep)

    def leave(self) -> None:
        """Goes down, after a Hello that lists nobody, so that neighbours need not wait for their timers."""
        addresses = [neighbour.address for neighbour in self.neighbours.values()]
        self.down()
        if addresses:
            self.send(hello.build(self), addresses if self.nbma else [numbers.ALL_SPF_ROUTERS])

    def neighbours_changed(self) -> None:
        if self.designated or self.state is InterfaceState.DR_OTHER:
            self._elect()

    def _elect(self) -> None:
        me = election.Candidate(self.settings.priority, self.ospf.router_id, self.address, self.dr, self.bdr)
        others = [
            election.Candidate(n.priority, n.router_id, n.address, n.dr, n.bdr)
            for n in self.neighbours.values()
            if n.state >= State.TWO_WAY
        ]
        self.dr, self.bdr = election.elect(me, others)
        roles = {self.bdr: InterfaceState.BACKUP, self.dr: InterfaceState.DR}
        self.state = roles.get(self.address, InterfaceState.DR_OTHER)
        self.ospf.links_changed()
        if (self.dr, self.bdr) != (me.dr, me.bdr):
            hello.send_periodic(self)
            for neighbour in self.neighbours.values():
                neighbour.review_adjacency()

    def send(self, body: packets.Body, destinations: Sequence[int]) -> None:
        ospf = self.ospf
        packet = packets.Packet(ospf.router_id, ospf.settings.area_id, body)
        for data in self.guard.sign(packet, ospf.timers.now):
            for destination in destinations:
                self.ospf_bytes[0] += len(data) + numbers.FRAME_BYTES
                ospf.actions.append(Send(self.name, destination, data))

    def send_lsas(self, entries: Iterable[Entry], destinations: Sequence[int]) -> None:
        now, delay, sent_bytes = self.ospf.timers.now, self.settings.transmit_delay_s, self.ospf.lsa_bytes
        lsas: list[tuple[int, Lsa]] = []
        room = self.room - 4
        for entry in entries:
            lsa = entry.lsa
            size = len(lsa.data) + 2
            if size > room and lsas:
                self.send(packets.Update(lsas), destinations)
                lsas, room = [], self.room - 4
            lsas.append((min(numbers.MAX_AGE, entry.age(now) + delay), lsa))
            room -= size
            if lsa.kind == numbers.AREA_OPAQUE_LSA and (ls_id := message_id(lsa.ls_id)) in sent_bytes:
                sent_bytes[ls_id] += size * len(destinations)
        if lsas:
            self.send(packets.Update(lsas), destinations)

    def _send_acks(self) -> None:
        for headers in self.packetfuls(self.to_ack, LSA_HEADER.size):
            self.send(packets.Ack(headers), self.flooding_addresses())
        self.to_ack = []

    def flooding_addresses(self) -> list[int]:
        """§8.1 and §13.3 (5)."""
        if self.nbma:
            return [n.address for n in self.neighbours.values() if n.state >= State.EXCHANGE]
        return [numbers.ALL_SPF_ROUTERS if self.point_to_point or self.designated else numbers.ALL_D_ROUTERS]

    def packetfuls(
        self, items: Sequence[Item], item_bytes: int, fixed_bytes: int = 0
    ) -> Iterator[Sequence[Item]]:
        count = max(1, (self.room - fixed_bytes) // item_bytes)
        return (items[first : first + count] for first in range(0, len(items), count))
