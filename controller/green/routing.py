"""All that GOSPF needs from an OSPF implementation, ours or another."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from controller.wire.lsa import Lsa


class Adjacency(NamedTuple):
    """An interface as OSPF sees it."""

    carrier: bool
    joined: bool
    """Full with the neighbour, or with the designated router, or alone on a network after the wait."""
    neighbour: tuple[int, int] | None = None
    """The router ID and address of a point-to-point neighbour that is Full."""
    designated: bool = False
    indispensable: bool = False
    """Leaving the network would interrupt the other routers' traffic across it."""


class Routing(Protocol):
    def changed_lsas(self) -> Iterable[tuple[Lsa, bool]]:
        """The LSAs, ours too, that changed since the last call, each with whether it is still live."""

    def changed_adjacencies(self) -> dict[str, Adjacency]:
        """By interface. May hold unchanged ones too."""

    def originate(self, ls_id: int, payload: bytes) -> None:
        """Keeps an area-scope opaque LSA flooded."""

    def set_drained(self, interface: str, drained: bool) -> None:
        """Makes routes avoid the interface, or use it again."""

    def is_routed_through(self, interface: str) -> bool:
        """Whether our forwarding table, or as far as we can tell the other end's, may still use the link."""

    def ospf_bytes(self, interface: str) -> tuple[int, int]:
        """Frame bytes of OSPF sent and received so far, which are not load."""
