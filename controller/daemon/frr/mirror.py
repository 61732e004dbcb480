"""What ospfd has told us of its database and its adjacencies, in the form that GOSPF reads."""

from collections.abc import Callable, Iterable

from controller.daemon.frr import api
from controller.green.routing import Adjacency
from controller.ospf.settings import InterfaceSettings, NetworkType
from controller.timers import Timers
from controller.wire.lsa import Key, Lsa

REPLACEMENT_S = 0.25
"""ospfd reports a newer instance as a deletion and then an update. A deletion waits this long for one."""


class Mirror:
    def __init__(
        self, interfaces: Iterable[InterfaceSettings], timers: Timers, has_carrier: Callable[[str], bool]
    ) -> None:
        self._timers, self._has_carrier = timers, has_carrier
        self._interfaces = {interface.address: interface for interface in interfaces}
        self._states = dict.fromkeys(self._interfaces, api.INTERFACE_DOWN)
        self._full: dict[int, dict[int, int]] = {address: {} for address in self._interfaces}
        """For each of our addresses, the router ID at each neighbour's."""
        self._lsas: dict[Key, Lsa] = {}
        self._deleted_at: dict[Key, float] = {}
        self._deletion_timer = timers.timer(self._confirm_deletions)
        self._changed_lsas: dict[Key, tuple[Lsa, bool]] = {}
        self._changed_adjacencies: dict[str, Adjacency] = {}

    def changed_lsas(self) -> Iterable[tuple[Lsa, bool]]:
        changed, self._changed_lsas = self._changed_lsas, {}
        return changed.values()

    def changed_adjacencies(self) -> dict[str, Adjacency]:
        changed, self._changed_adjacencies = self._changed_adjacencies, {}
        return changed

    def is_down(self, address: int) -> bool:
        return self._states[address] == api.INTERFACE_DOWN

    def hear(self, news: api.News) -> None:
        if isinstance(news, api.LsaNews):
            self._hear_of_lsa(*news)
        elif news.address in self._interfaces:
            full = self._full[news.address]
            if isinstance(news, api.InterfaceNews):
                if news.state == api.INTERFACE_DOWN:
                    full.clear()
                self._states[news.address] = api.INTERFACE_WAITING if self._restarted(news) else news.state
            elif news.state == api.NEIGHBOUR_FULL:
                full[news.neighbour_address] = news.router_id
            else:
                full.pop(news.neighbour_address, None)
            self._changed_adjacencies[self._interfaces[news.address].name] = self._adjacency(news.address)

    def _restarted(self, news: api.InterfaceNews) -> bool:
        """A drain restarts an attachment, and ospfd reports that as it would a lost carrier."""
        interface = self._interfaces[news.address]
        return (
            news.state == api.INTERFACE_DOWN
            and interface.network_type is not NetworkType.POINT_TO_POINT
            and self._has_carrier(interface.name)
        )

    def _adjacency(self, address: int) -> Adjacency:
        carrier, full = not self.is_down(address), self._full[address]
        if self._interfaces[address].network_type is NetworkType.POINT_TO_POINT:
            neighbour = next(((router_id, far) for far, router_id in full.items()), None)
            return Adjacency(carrier, neighbour is not None, neighbour)
        # An ospfd that resigns withdraws the network at once, but tells its successor only in its next Hello.
        designated = self._states[address] == api.INTERFACE_DR
        return Adjacency(carrier, designated or bool(full), None, designated, indispensable=designated)

    def _hear_of_lsa(self, lsa: Lsa, live: bool) -> None:
        held = self._lsas.get(lsa.key)
        if live:
            self._deleted_at.pop(lsa.key, None)
            self._lsas[lsa.key] = lsa
            if held is None or held.payload != lsa.payload:
                self._changed_lsas[lsa.key] = lsa, True
        elif held:
            self._deleted_at.setdefault(lsa.key, self._timers.now)
            self._deletion_timer.no_later_than(self._timers.now + REPLACEMENT_S)

    def _confirm_deletions(self) -> None:
        for key, at in list(self._deleted_at.items()):
            if at + REPLACEMENT_S <= self._timers.now:
                del self._deleted_at[key]
                self._changed_lsas[key] = self._lsas.pop(key), False
            else:
                self._deletion_timer.no_later_than(at + REPLACEMENT_S)
