"""Times outages in an emulation, with a thin stream of datagrams between routers."""

import math
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from itertools import pairwise

from testbed.emulation import Emulation

SHORTEST_INTERVAL_S = 0.002
FRAME_BITS = 8 * 50


def outage_s(
    emulation: Emulation,
    pairs: Sequence[tuple[str, str]],
    fault: Callable[[], None],
    watch_s: float,
    detour_bps: float = math.inf,
) -> float:
    """The longest run of lost datagrams, either way between any pair, or `watch_s` if one never recovers.

    The probe takes at most a quarter of `detour_bps`, since its own congestion would pass for an outage.
    """
    interval_s = max(SHORTEST_INTERVAL_S, 4 * len(pairs) * FRAME_BITS / detour_bps)
    ways = [way for a, b in pairs for way in ((a, b), (b, a))]
    with ExitStack() as stack:
        sockets = {}
        for name in {name for pair in pairs for name in pair}:
            with emulation.node(name).entered():
                sockets[name] = stack.enter_context(
                    socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
                )
            sockets[name].bind((str(emulation.node(name).address), 0))
        sent_at: list[float] = []
        arrived: list[set[int]] = [set() for _ in ways]

        def send_and_collect(sending: bool) -> None:
            for way, (source, target) in enumerate(ways if sending else ()):
                with suppress(OSError):  # There is no route, for the moment.
                    sockets[source].sendto(
                        struct.pack("II", way, len(sent_at)), sockets[target].getsockname()
                    )
            sent_at.extend([time.monotonic()] * sending)
            time.sleep(interval_s)
            for receiver in sockets.values():
                with suppress(BlockingIOError):
                    while True:
                        way, number = struct.unpack("II", receiver.recv(8))
                        arrived[way].add(number)

        while len(sent_at) < 20:
            send_and_collect(True)
        fault()
        end = time.monotonic() + watch_s
        while time.monotonic() < end + 0.1:
            send_and_collect(time.monotonic() < end)
    if any(len(sent_at) - 1 not in numbers for numbers in arrived):
        return watch_s
    gaps = (sent_at[b] - sent_at[a] for numbers in arrived for a, b in pairwise(sorted(numbers)) if b > a + 1)
    return max(gaps, default=0.0)
