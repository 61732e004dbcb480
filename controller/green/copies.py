"""Reads the numbered copies of a message as the one LSA that they stand for. See `controller.wire.green`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from controller.wire import green, numbers
from controller.wire.lsa import Lsa


class Copies:
    def __init__(self) -> None:
        self._live: dict[tuple[int, int], dict[int, tuple[int, bytes]]] = {}
        """By router and message, each copy's serial number and contents."""

    def merge(self, changes: Iterable[tuple[Lsa, bool]]) -> Iterator[tuple[Lsa, bool]]:
        """Other LSAs pass as they are."""
        for lsa, live in changes:
            ls_id = green.message_id(lsa.ls_id)
            if ls_id == lsa.ls_id or lsa.kind != numbers.AREA_OPAQUE_LSA:
                yield lsa, live
                continue
            copies = self._live.setdefault((lsa.router, ls_id), {})
            before = max(copies.values(), default=None)
            if live:
                copies[lsa.ls_id] = green.split_copy(lsa.payload)
            else:
                copies.pop(lsa.ls_id, None)
            latest = max(copies.values(), default=None)
            if latest is None:
                del self._live[lsa.router, ls_id]
            if latest != before:
                yield replace(lsa, ls_id=ls_id, body=latest[1] if latest else b""), latest is not None
