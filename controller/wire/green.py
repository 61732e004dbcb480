"""GOSPF's three area-scope opaque LSAs. The opaque ID says which. All fields are big-endian.

An interface is named by its address, and a link by the lowest address among its ends.

Inventory, ID 1: the router's working links, awake or asleep. For each, 24 bytes:
    address (4), prefix length (1), flags (1), cost (2), capacity in bit/s (8),
    the neighbour's router ID (4) and address (4), both 0 on a multi-access network.
    Flags: 1 multi-access, 2 can hold the hosts' gateway address, 4 never sleeps.

State, ID 2: cuts (the paper's LSCUP), grafts (LSGUP) and resets.
    flags (1; 1 is congested), resets started by this router, modulo 256 (1), number of rounds (2);
    for each interface that has left round 0, 8 bytes:
        address (4), round (2; odd asks for sleep), utilisation claimed when it asked (2);
    then to the end, the links that must be awake (4 each).

Load, ID 3, only under policies that need it. For each interface that carries traffic, 8 bytes:
    address (4), utilisation sent (2) and received (2).

Utilisations are in units of 1/10000.

FRR holds back a change to an LSA until the last one is 5 s old. A router may therefore send a message as
numbered copies: the opaque ID is 256 × the copy's number + the message's ID, and a serial number (4)
follows the message. Of a router's live copies, the one with the highest serial number counts.
"""

import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

from controller.wire.numbers import GREEN_OPAQUE_TYPE, WireError

MULTI_ACCESS, GATEWAY, PINNED = 1, 2, 4

_ENTRY = struct.Struct("!IBBHQII")
_STATE = struct.Struct("!BBH")
_ROW = struct.Struct("!IHH")
_UNIT = 10_000


class InventoryEntry(NamedTuple):
    address: int
    prefix_length: int
    flags: int
    cost: int
    capacity_bps: int
    neighbour: int
    neighbour_address: int


class Round(NamedTuple):
    number: int
    utilisation: float


@dataclass(frozen=True)
class Inventory:
    LS_ID: ClassVar[int] = GREEN_OPAQUE_TYPE << 24 | 1
    entries: dict[int, InventoryEntry]
    """By address, as in the other two."""

    def encode(self) -> bytes:
        return b"".join(_ENTRY.pack(*entry) for entry in self.entries.values())


@dataclass(frozen=True)
class State:
    LS_ID: ClassVar[int] = GREEN_OPAQUE_TYPE << 24 | 2
    congested: bool
    resets: int
    rounds: dict[int, Round]
    grafts: frozenset[int]

    def encode(self) -> bytes:
        rounds = (_ROW.pack(address, r.number, _units(r.utilisation)) for address, r in self.rounds.items())
        grafts = struct.pack(f"!{len(self.grafts)}I", *sorted(self.grafts))
        return _STATE.pack(self.congested, self.resets, len(self.rounds)) + b"".join(rounds) + grafts


@dataclass(frozen=True)
class Load:
    LS_ID: ClassVar[int] = GREEN_OPAQUE_TYPE << 24 | 3
    utilisations: dict[int, tuple[float, float]]

    def encode(self) -> bytes:
        return b"".join(_ROW.pack(a, _units(tx), _units(rx)) for a, (tx, rx) in self.utilisations.items())


Message = Inventory | State | Load


def message_id(ls_id: int) -> int:
    """The ID of the message that a copy stands for. Any other ID is its own."""
    return ls_id & 0xFF0000FF if ls_id >> 24 == GREEN_OPAQUE_TYPE else ls_id


def make_copy(ls_id: int, number: int, serial: int, data: bytes) -> tuple[int, bytes]:
    return ls_id | number << 8, data + serial.to_bytes(4)


def split_copy(data: bytes) -> tuple[int, bytes]:
    """The serial number and the message."""
    return int.from_bytes(data[-4:]), data[:-4]


@lru_cache(maxsize=4096)
def decode_message(ls_id: int, data: bytes) -> Message:
    if message_id(ls_id) != ls_id:
        ls_id, data = message_id(ls_id), split_copy(data)[1]
    try:
        if ls_id == Inventory.LS_ID:
            entries = [InventoryEntry._make(fields) for fields in _ENTRY.iter_unpack(data)]
            if any(entry.prefix_length > 32 or not entry.capacity_bps for entry in entries):
                raise WireError("an inventory entry with no capacity, or a prefix longer than 32")
            return Inventory({entry.address: entry for entry in entries})
        if ls_id == State.LS_ID:
            flags, resets, count = _STATE.unpack_from(data)
            end = _STATE.size + count * _ROW.size
            if end > len(data):
                raise WireError(f"a state LSA too short for {count} rounds")
            rounds = {a: Round(n, claim / _UNIT) for a, n, claim in _ROW.iter_unpack(data[_STATE.size : end])}
            grafts = frozenset(link for (link,) in struct.iter_unpack("!I", data[end:]))
            return State(bool(flags & 1), resets, rounds, grafts)
        if ls_id == Load.LS_ID:
            return Load({a: (tx / _UNIT, rx / _UNIT) for a, tx, rx in _ROW.iter_unpack(data)})
    except struct.error:
        raise WireError("a GOSPF LSA ends in the middle of a field") from None
    raise WireError(f"opaque LSA {ls_id:#010x} is not one of GOSPF's")


def _units(utilisation: float) -> int:
    return min(0xFFFF, round(utilisation * _UNIT))
