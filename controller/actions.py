"""What a router asks of whatever drives it. Actions are carried out in order."""

from typing import NamedTuple

Prefix = tuple[int, int]
"""Address and length."""


def halves(prefix: Prefix) -> list[Prefix]:
    """The kernel prefers an attached network to any route for it, so a drained one is routed in halves."""
    address, length = prefix
    return [(address | half << 31 - length, length + 1) for half in (0, 1)]


class NextHop(NamedTuple):
    interface: str
    gateway: int


class Send(NamedTuple):
    interface: str
    destination: int
    data: bytes


class Routes(NamedTuple):
    changes: dict[Prefix, tuple[NextHop, ...]]
    """Only the routes that changed. No next hop withdraws the route."""


class Power(NamedTuple):
    interface: str
    awake: bool


class Gateway(NamedTuple):
    """Take up, or give up, the address that a network's hosts route through."""

    interface: str
    held: bool


class Decision(NamedTuple):
    time: float
    kind: str
    interface: str | None
    reason: str


Action = Send | Routes | Power | Gateway | Decision
