"""Electing the designated router and its backup: RFC 2328 §9.4."""

from typing import NamedTuple


class Candidate(NamedTuple):
    """In order of merit."""

    priority: int
    router_id: int
    address: int
    dr: int
    bdr: int


def elect(me: Candidate, others: list[Candidate]) -> tuple[int, int]:
    """The addresses of the DR and the BDR, or 0 where there is none."""
    dr, bdr = _choose([me, *others])
    if (dr == me.address, bdr == me.address) != (me.dr == me.address, me.bdr == me.address):  # step 4
        dr, bdr = _choose([me._replace(dr=dr, bdr=bdr), *others])
    return dr, bdr


def _choose(candidates: list[Candidate]) -> tuple[int, int]:
    eligible = [c for c in candidates if c.priority]
    not_dr = [c for c in eligible if c.dr != c.address]
    bdr = max([c for c in not_dr if c.bdr == c.address] or not_dr, default=None)
    dr = max((c for c in eligible if c.dr == c.address), default=bdr)
    return dr.address if dr else 0, bdr.address if bdr else 0
