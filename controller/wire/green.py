"""GOSPF's area-scope opaque LSAs, which "Wire format" in docs/protocol.md lays out.

FRR holds back a change to an LSA until the last one is 5 s old. A router may therefore send a message as
numbered copies: the opaque ID is 256 × the copy's number + the message's ID, and a serial number (4)
follows the message. Of a router's live copies, the one with the highest serial number counts.
"""

import struct
from collections.abc import Iterator

from controller.messages import (
    Inventory,
    InventoryEntry,
    LinkTraits,
    Load,
    Message,
    Plan,
    Round,
    State,
    Traits,
)
from controller.wire.caching import SizedCache
from controller.wire.numbers import GREEN_OPAQUE_TYPE, WireError

INVENTORY, STATE, LOAD, TRAITS, PLAN = (GREEN_OPAQUE_TYPE << 24 | opaque_id for opaque_id in (1, 2, 3, 6, 7))
KINDS = {INVENTORY: Inventory, STATE: State, LOAD: Load, TRAITS: Traits, PLAN: Plan}
FRR_PAYLOAD = 1468
"""The most that FRR hands to a companion, or takes from one. A companion reads larger LSAs off the wire."""

NO_TRAITS = bytes(4)
"""Too short for a row, so that it is read as no message: its router cannot follow a plan."""

_ENTRY = struct.Struct("!IBBHQII")
_STATE = struct.Struct("!BBH")
_ROW = struct.Struct("!IHH")
_TRAIT = struct.Struct("!III")
_DELAY, _WAKE, _RISK_GROUP = 1, 2, 3
_UNIT = 10_000


def encode_message(message: Message) -> tuple[int, bytes]:
    """The link state ID, and the body."""
    if isinstance(message, Inventory):
        return INVENTORY, b"".join(_ENTRY.pack(*entry) for entry in message.entries.values())
    if isinstance(message, Load):
        return LOAD, b"".join(_ROW.pack(a, *map(_units, both)) for a, both in message.utilisations.items())
    if isinstance(message, Traits):
        return TRAITS, b"".join(_TRAIT.pack(a, *row) for a, k in message.links.items() for row in _rows(k))
    if isinstance(message, Plan):
        return PLAN, _pack_links(message.spare)
    rounds = b"".join(_ROW.pack(a, r.number, _units(r.utilisation)) for a, r in message.rounds.items())
    flags = message.congested | message.afresh << 1
    return STATE, _STATE.pack(flags, message.resets, len(message.rounds)) + rounds + _pack_links(
        message.grafts
    )


def message_id(ls_id: int) -> int:
    """The ID of the message that a copy stands for. Any other ID is its own."""
    return ls_id & 0xFF0000FF if ls_id >> 24 == GREEN_OPAQUE_TYPE else ls_id


def make_copy(ls_id: int, number: int, serial: int, data: bytes) -> tuple[int, bytes]:
    return ls_id | number << 8, data + serial.to_bytes(4)


def split_copy(data: bytes) -> tuple[int, bytes]:
    """The serial number and the message."""
    return int.from_bytes(data[-4:]), data[:-4]


def decode_message(ls_id: int, data: bytes) -> Message:
    return _messages.get(data, ls_id, data)


@SizedCache
def _messages(ls_id: int, data: bytes) -> Message:
    if message_id(ls_id) != ls_id:
        ls_id, data = message_id(ls_id), split_copy(data)[1]
    try:
        if ls_id == INVENTORY:
            entries = [InventoryEntry._make(fields) for fields in _ENTRY.iter_unpack(data)]
            if any(entry.prefix_length > 32 or not entry.capacity_bps for entry in entries):
                raise WireError("an inventory entry with no capacity, or a prefix longer than 32")
            return Inventory({entry.address: entry for entry in entries})
        if ls_id == STATE:
            flags, resets, count = _STATE.unpack_from(data)
            end = _STATE.size + count * _ROW.size
            if end > len(data):
                raise WireError(f"a state LSA too short for {count} rounds")
            rounds = {a: Round(n, claim / _UNIT) for a, n, claim in _ROW.iter_unpack(data[_STATE.size : end])}
            return State(bool(flags & 1), resets, rounds, _unpack_links(data[end:]), bool(flags & 2))
        if ls_id == LOAD:
            return Load({a: (tx / _UNIT, rx / _UNIT) for a, tx, rx in _ROW.iter_unpack(data)})
        if ls_id == TRAITS:
            return _decode_traits(data)
        if ls_id == PLAN:
            return Plan(_unpack_links(data))
    except struct.error:
        raise WireError("a GOSPF LSA ends in the middle of a field") from None
    raise WireError(f"opaque LSA {ls_id:#010x} is not one of GOSPF's")


def _pack_links(links: frozenset[int]) -> bytes:
    return struct.pack(f"!{len(links)}I", *sorted(links))


def _unpack_links(data: bytes) -> frozenset[int]:
    return frozenset(link for (link,) in struct.iter_unpack("!I", data))


def _rows(traits: LinkTraits) -> Iterator[tuple[int, int]]:
    if traits.delay_s is not None:
        yield _DELAY, min(0xFFFFFFFF, round(traits.delay_s * 1e8))
    if traits.wake_s:
        yield _WAKE, min(0xFFFFFFFF, round(traits.wake_s * 1e3))
    yield from ((_RISK_GROUP, group) for group in traits.risk_groups)


def _decode_traits(data: bytes) -> Traits:
    """Rows of an unknown kind are skipped, and so is a link of which nothing is then told."""
    rows: dict[int, dict[int, list[int]]] = {}
    for address, kind, value in _TRAIT.iter_unpack(data):
        rows.setdefault(address, {_DELAY: [], _WAKE: [0], _RISK_GROUP: []}).get(kind, []).append(value)
    found = {
        a: LinkTraits(k[_DELAY][-1] / 1e8 if k[_DELAY] else None, k[_WAKE][-1] / 1e3, tuple(k[_RISK_GROUP]))
        for a, k in rows.items()
    }
    return Traits({address: traits for address, traits in found.items() if traits != LinkTraits()})


def _units(utilisation: float) -> int:
    return min(0xFFFF, round(utilisation * _UNIT))
