"""The address that a network's hosts route through, which the network's best attachment holds."""

from controller.actions import Action, Gateway
from controller.green.graph import Graph, Link
from controller.green.port import Phase, Port
from controller.green.survey import Survey
from controller.timers import Timers
from controller.wire.green import GATEWAY


class SharedGateway:
    def __init__(self, port: Port, survey: Survey, timers: Timers, actions: list[Action]) -> None:
        self._port, self._survey, self._actions = port, survey, actions
        self._timer = timers.timer(self._announce)

    @property
    def held(self) -> bool:
        return self._timer.running

    def review(self, graph: Graph) -> None:
        link = self._port.link
        attachments = graph.at[link.ends[1]] if link and self._port.phase is not Phase.DOWN else []
        if link is None or next(filter(self._can_hold, attachments), None) != link:
            self.release()
        elif not self.held:
            self._announce()

    def release(self) -> None:
        if self.held:
            self._timer.stop()
            self._actions.append(Gateway(self._port.name, False))

    def _can_hold(self, link: Link) -> bool:
        inventory = self._survey.inventories.get(link.ends[0])
        entry = inventory.entries.get(link.id) if inventory else None
        return entry is not None and bool(entry.flags & GATEWAY)

    def _announce(self) -> None:
        """Again and again, since hosts believe whoever spoke last, and that router may have given it up."""
        self._actions.append(Gateway(self._port.name, True))
        self._timer.start(self._port.interface.dead_s)
