"""The routing software that runs in a router's namespace.

software   the interface, and what all implementations share
gospfd     gospfd, forked from one preloaded process
launcher   that process; `forking` is the testbed's side of it
frr, bird  stock routers, which run plain OSPF
companion  stock FRR, with gospfd beside it
openflow   gospfd, as the controller of an Open vSwitch bridge
"""

from testbed.emulation.errors import EmulationError
from testbed.emulation.routers.bird import StockBird
from testbed.emulation.routers.companion import FrrWithCompanion
from testbed.emulation.routers.frr import StockFrr
from testbed.emulation.routers.gospfd import Gospfd
from testbed.emulation.routers.openflow import GospfdOnSwitch
from testbed.emulation.routers.software import Site, Software

__all__ = ["Site", "Software", "software_class"]

_BY_NAME: dict[str, type[Software]] = {
    "gospfd": Gospfd,
    "frr": FrrWithCompanion,
    "stock-frr": StockFrr,
    "stock-bird": StockBird,
}


def software_class(name: str, forwarding: str = "kernel") -> type[Software]:
    """Stock routers forward in the kernel, whatever the others do."""
    if (name, forwarding) == ("gospfd", "openflow"):
        return GospfdOnSwitch
    if name not in _BY_NAME:
        raise EmulationError(f"Mininet cannot run {name} routers. It can run: {', '.join(_BY_NAME)}")
    return _BY_NAME[name]
