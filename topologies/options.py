"""Answers to what a file leaves ambiguous."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """A scenario's `reading:` section. What a file itself declares always wins."""

    encoding: str | None = None
    """The code page of files that are not Unicode, such as cp1250."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date such as 01/02/2024."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which decides what 1,234 and 1.234 mean."""
    unit: str | None = None
    """The unit of demands that state none, such as Mbps."""
    capacity_unit: str | None = None
    """The unit of capacities that state none."""
    default_capacity: str | None = None
    """The capacity of links that have none, such as 10G."""
    column: str | None = None
    """The column of a monitoring export that gives the profile."""
    step_minutes: float | None = None
    """The time between matrices that carry no time stamps."""


NO_OPTIONS = ReadOptions()
