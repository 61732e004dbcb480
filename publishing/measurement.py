"""What a measurement is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PRODUCT = ("analysis", "controller", "testbed", "topologies", "traffic")


class PublishError(Exception):
    """Its message is for the user."""


class Kind(Enum):
    SIMULATED = "simulated"
    """The same on any machine, however busy."""
    WORK = "computed against the clock"
    """Has a core to itself for a set time, so a faster machine gets further."""
    PATIENT = "emulated"
    """Mostly waits for slow timers, and so can go beside the two kinds above."""
    TIMED = "timed"
    EMULATED = "emulated, quiet"

    @property
    def needs_root(self) -> bool:
        return self in (Kind.PATIENT, Kind.EMULATED)

    @property
    def needs_quiet(self) -> bool:
        return self in (Kind.TIMED, Kind.EMULATED)


class Place(NamedTuple):
    folder: Path
    """The measurement's own, which its parts share."""
    data: Path
    """The public data sets."""


@dataclass(frozen=True)
class Part:
    take: Callable[[Place], Any]
    """Returns whatever JSON can hold."""
    needs: tuple[str, ...] = ()
    """Files among the public data sets."""
    quick: bool = False
    """Whether the tests take it again."""

    def lacks(self, data: Path) -> list[str]:
        return [name for name in self.needs if not (data / name).exists()]


@dataclass(frozen=True)
class Measurement:
    name: str
    kind: Kind
    method: str
    parts: Mapping[str, Part]
