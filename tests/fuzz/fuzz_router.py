"""No packets crash or hang a router, even when they come from a Full neighbour and have valid checksums.

python -m tests.fuzz.fuzz_router -max_total_time=600

An input is a series of packets, each after a marker and one byte of controls. Each meets a new network,
so a finding replays alone. What the router accepts is flooded on, and so tries its neighbours too.
"""

import atheris

from tests.fuzz.campaign import fuzz

with atheris.instrument_imports(include=["controller"]):
    from tests.fuzz.network import SENDERS, Network, repaired

MARKER = b"\xa5PKT"
ON_NETWORK, NEWER, ALONE = 1, 2, 4
PAUSES_S = (0, 0.01, 0.1, 0.4)


def receive_one(data):
    network = Network()
    for step, part in enumerate([part for part in data.split(MARKER) if part][:40], start=1):
        controls, packet = part[0], part[1:]
        network.muted = bool(controls & ALONE)  # or the real neighbour soon takes a forgery back
        link = "lan" if controls & ON_NETWORK else "p12"
        network.forge(link, repaired(packet, SENDERS[link], step * 8 if controls & NEWER else 0))
        network.run(PAUSES_S[controls >> 3 & 3])
    network.run(0.6)
    network.routers[1].stop(network.now)


def seeds():
    heard = [MARKER + bytes([(link == "lan") | NEWER | 8]) + data for link, data in Network().heard]
    yield from heard
    for count in (6, 24):
        yield from (b"".join(heard[start : start + count]) for start in range(0, len(heard), 6))


if __name__ == "__main__":
    fuzz(receive_one, seeds())
