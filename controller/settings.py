"""Everything that one router is told."""

from dataclasses import dataclass

from controller.green.settings import GreenSettings
from controller.ospf.settings import OspfSettings


@dataclass(frozen=True)
class RouterSettings:
    hostname: str
    ospf: OspfSettings
    green: GreenSettings | None
    """None runs plain OSPF."""
