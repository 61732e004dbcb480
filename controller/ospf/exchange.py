"""Database exchange: RFC 2328 §10.6-10.8, leaving out what the neighbour has described (RFC 5243)."""

from itertools import islice

from controller.ospf.database import compare
from controller.ospf.flood import STORED_TYPES
from controller.ospf.neighbour import Event, Neighbour, State
from controller.wire import numbers
from controller.wire.lsa import HEADER
from controller.wire.packets import INIT, MASTER, MORE, Description, Request


def receive_description(neighbour: Neighbour, packet: Description) -> str | None:
    """Returns the name of the counter under which the packet is refused, if it is."""
    settings = neighbour.interface.settings
    if packet.mtu > settings.mtu and not settings.mtu_ignore:
        return "mtu_mismatch"
    neighbour.handle(Event.TWO_WAY)
    if neighbour.state is State.EXSTART:
        _negotiate(neighbour, packet)
    elif neighbour.state < State.EXSTART:
        pass
    elif neighbour.last_received == (packet.flags, packet.options, packet.sequence):
        if not neighbour.we_are_master:
            neighbour.describe_again()
    elif neighbour.state is State.EXCHANGE and _is_next(neighbour, packet):
        _accept(neighbour, packet)
    else:
        neighbour.handle(Event.MISMATCH)
    return None


def receive_request(neighbour: Neighbour, packet: Request) -> None:
    entries = neighbour.interface.ospf.database.entries
    if all(key in entries for key in packet.keys):
        neighbour.send_lsas([entries[key] for key in dict.fromkeys(packet.keys)])
    else:
        neighbour.handle(Event.MISMATCH)


def _negotiate(neighbour: Neighbour, packet: Description) -> None:
    ospf = neighbour.interface.ospf
    outranked = neighbour.router_id > ospf.router_id
    if outranked and packet.flags & 7 == INIT | MORE | MASTER and not packet.headers:
        neighbour.we_are_master = False
        neighbour.description_timer.stop()
    elif outranked or packet.flags & (INIT | MASTER) or packet.sequence != neighbour.sequence:
        if not outranked and packet.flags & INIT:
            neighbour.describe_again()  # It has only now reached ExStart, so it may have ignored ours.
        return
    neighbour.options = packet.options
    neighbour.handle(Event.NEGOTIATION_DONE)
    for key, entry in ospf.database.entries.items():
        if not neighbour.takes(entry.lsa.kind):
            continue
        if entry.flushed:
            neighbour.unacknowledged[key] = entry
            neighbour.retransmit_timer.start(neighbour.interface.settings.retransmit_s)
        else:
            neighbour.to_describe[key] = None
    _accept(neighbour, packet)


def _is_next(neighbour: Neighbour, packet: Description) -> bool:
    return (
        packet.flags & (INIT | MASTER) == (0 if neighbour.we_are_master else MASTER)
        and packet.options == neighbour.options
        and packet.sequence == neighbour.sequence + (not neighbour.we_are_master) & 0xFFFFFFFF
    )


def _accept(neighbour: Neighbour, packet: Description) -> None:
    ospf = neighbour.interface.ospf
    entries, now = ospf.database.entries, ospf.timers.now
    neighbour.last_received = (packet.flags, packet.options, packet.sequence)
    for header in packet.headers:
        if header.key[0] == numbers.LINK_OPAQUE_LSA:
            continue
        if header.key[0] not in STORED_TYPES or len(neighbour.to_request) >= ospf.settings.max_lsas:
            neighbour.handle(Event.MISMATCH)
            return
        held = entries.get(header.key)
        newer = compare(header, header.age & numbers.AGE_BITS, held.lsa, held.age(now)) if held else 1
        if newer > 0:
            neighbour.to_request[header.key] = header
        if newer >= 0:
            neighbour.to_describe.pop(header.key, None)

    if neighbour.we_are_master:
        neighbour.sequence = neighbour.sequence + 1 & 0xFFFFFFFF
        done = not _has_more(neighbour) and not packet.flags & MORE
        if not done:
            _describe_next(neighbour)
    else:
        neighbour.sequence = packet.sequence
        _describe_next(neighbour)
        done = not _has_more(neighbour) and not packet.flags & MORE
    if done:
        neighbour.description_timer.stop()
        neighbour.handle(Event.EXCHANGE_DONE)
    neighbour.continue_loading()


def _has_more(neighbour: Neighbour) -> bool:
    return neighbour.last_sent is not None and bool(neighbour.last_sent.flags & MORE)


def _describe_next(neighbour: Neighbour) -> None:
    ospf = neighbour.interface.ospf
    headers = []
    for key in list(islice(neighbour.to_describe, (neighbour.interface.room - 8) // HEADER.size)):
        del neighbour.to_describe[key]
        if entry := ospf.database.entries.get(key):
            headers.append(entry.header(ospf.timers.now))
    neighbour.describe(MORE if neighbour.to_describe else 0, headers)
