"""One router's OSPF: holds the parts, and checks and dispatches packets (RFC 2328 §8.2)."""

from collections import Counter
from collections.abc import Iterator

from controller.actions import Action
from controller.ospf import exchange, hello
from controller.ospf.database import Database
from controller.ospf.flood import Flooding
from controller.ospf.forwarding import Forwarding
from controller.ospf.interface import Interface, InterfaceState
from controller.ospf.neighbour import Neighbour, State
from controller.ospf.originate import Originator
from controller.ospf.settings import OspfSettings
from controller.timers import Timers
from controller.wire import numbers, packets
from controller.wire.lsa import Key, Lsa


class Ospf:
    def __init__(self, settings: OspfSettings, timers: Timers, actions: list[Action], epoch_s: float) -> None:
        self.settings, self.timers, self.actions = settings, timers, actions
        self.router_id = settings.router_id
        self.counters: Counter[str] = Counter()
        self.lsa_bytes: dict[int, int] = {}
        """Bytes sent of the opaque LSAs whose IDs the caller has put here."""
        self.changed_lsas: dict[Key, tuple[Lsa, bool]] = {}
        self.changed_links = False
        """These two are for whoever watches the router, who clears them."""
        self.database = Database(settings.max_lsas)
        self.interfaces = [Interface(self, interface, epoch_s) for interface in settings.interfaces]
        self.speakers = {i.name: i for i in self.interfaces if not i.settings.passive}
        self.flooding = Flooding(self)
        self.originator = Originator(self)
        self.forwarding = Forwarding(self)

    def set_carrier(self, name: str, up: bool) -> None:
        for interface in self.interfaces:
            if interface.name == name and up:
                interface.up()
            elif interface.name == name and interface.state is not InterfaceState.DOWN:
                interface.down()
                self.forwarding.interface_down(name)

    def set_drained(self, name: str, drained: bool) -> None:
        """Makes routes avoid the interface, or use it again."""
        if self.speakers[name].drained != drained:
            self.speakers[name].drained = drained
            self.links_changed()

    def is_routed_through(self, name: str) -> bool:
        """By us, or by a neighbour on a drained link."""
        return self.forwarding.uses(name) or self.forwarding.ordering.far_end_uses(self.speakers[name])

    def receive(self, name: str, source: int, destination: int, data: bytes) -> None:
        interface = self.speakers.get(name)
        if interface is None or interface.state is InterfaceState.DOWN:
            return
        interface.ospf_bytes[1] += len(data) + numbers.FRAME_BYTES
        if destination != numbers.ALL_D_ROUTERS or interface.designated:
            self.counters[self._dispatch(interface, source, data) or "accepted"] += 1

    def lsa_changed(self, lsa: Lsa) -> None:
        live = lsa.key not in self.database.flushed
        self.changed_lsas[lsa.key] = lsa, live
        if lsa.kind <= numbers.EXTERNAL_LSA:
            self.forwarding.lsa_changed(lsa, live)

    def links_changed(self, within_s: float = 0.0) -> None:
        self.changed_links = True
        self.originator.links_timer.no_later_than(self.timers.now + within_s)
        if not within_s:
            self.forwarding.pacing.news(urgent=False)

    def neighbours(self) -> Iterator[Neighbour]:
        return (
            neighbour for interface in self.speakers.values() for neighbour in interface.neighbours.values()
        )

    def is_exchanging(self) -> bool:
        return any(State.EXCHANGE <= neighbour.state <= State.LOADING for neighbour in self.neighbours())

    def _dispatch(self, interface: Interface, source: int, data: bytes) -> str | None:
        """Returns the name of the counter under which the packet is refused, if it is."""
        settings = interface.settings
        if interface.nbma and all(static.address != source for static in settings.neighbours):
            return "unconfigured_neighbour"
        if not interface.point_to_point and (
            (source ^ interface.address) & settings.mask or source == interface.address
        ):
            return "wrong_source"
        try:
            packet = packets.decode(data)
        except numbers.WireError:
            return "malformed"
        if packet.area_id != self.settings.area_id:
            return "wrong_area"
        if packet.router_id == self.router_id:
            return "own_router_id"
        if objection := interface.guard.objection(packet, data, self.timers.now):
            return objection
        body = packet.body
        if isinstance(body, packets.Hello):
            return hello.receive(interface, packet.router_id, source, body)
        neighbour = interface.neighbours.get(packet.router_id if interface.point_to_point else source)
        if neighbour is None or neighbour.router_id != packet.router_id:
            return "not_adjacent"
        if isinstance(body, packets.Description):
            return exchange.receive_description(neighbour, body)
        if neighbour.state < State.EXCHANGE:
            return "not_adjacent"
        if isinstance(body, packets.Update):
            self.flooding.receive_update(neighbour, body)
        elif isinstance(body, packets.Ack):
            self.flooding.receive_ack(neighbour, body)
        else:
            exchange.receive_request(neighbour, body)
        return None
