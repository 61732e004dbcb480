"""What an operator configures for OSPF. Addresses and router IDs are 32-bit integers throughout."""

from dataclasses import dataclass, field
from enum import Enum

from controller.wire.auth import Authentication


class NetworkType(Enum):
    POINT_TO_POINT = "point-to-point"
    BROADCAST = "broadcast"
    NBMA = "non-broadcast"


@dataclass(frozen=True)
class StaticNeighbour:
    """A configured neighbour on an NBMA network."""

    address: int
    priority: int = 0
    poll_s: float = 60.0


@dataclass(frozen=True)
class InterfaceSettings:
    name: str
    address: int
    prefix_length: int
    cost: int
    capacity_bps: float
    network_type: NetworkType = NetworkType.BROADCAST
    passive: bool = False
    priority: int = 1
    hello_s: float = 10.0
    """Below one second, Hellos carry an interval of 0, as FRR's fast Hellos do."""
    dead_s: float = 40.0
    retransmit_s: float = 5.0
    transmit_delay_s: int = 1
    mtu: int = 1500
    mtu_ignore: bool = False
    neighbours: tuple[StaticNeighbour, ...] = ()
    authentication: Authentication = field(default_factory=Authentication)
    gateway: int | None = None
    """An address for hosts to route through. One awake router on the network holds it at a time."""
    wake_s: float = 0.0
    """A wait before waking, which lets a virtual link stand in for hardware that is slow to come up."""

    @property
    def mask(self) -> int:
        return (0xFFFFFFFF << (32 - self.prefix_length)) & 0xFFFFFFFF


@dataclass(frozen=True)
class OspfSettings:
    router_id: int
    interfaces: tuple[InterfaceSettings, ...]
    area_id: int = 0
    maximum_paths: int = 1
    spf_delay_s: float = 0.005
    spf_hold_s: float = 0.02
    """The least time between two route calculations."""
    order_step_s: float = 0.04
    """The unit of the waits in `pacing` and `ordering`. With 0, routes change at once and in no order."""
    min_ls_interval_s: float = 0.02
    min_ls_arrival_s: float = 0.0
    ack_delay_s: float = 0.2
    refresh_s: float = 1800.0
    max_lsas: int = 100_000
