"""The queues on every interface, as `tc` commands, and the handles by which their counters are found."""

from dataclasses import dataclass

FRAME_BYTES = 1514
ROOT, OSPF_QUEUE, DATA_QUEUE = 0x1, 0x10, 0x20
FIRST_FLOW_QUEUE = 0x100
_SINK = 0x2

# HTB would derive a quantum from the rate, and warn about it.
_QUANTUM = f"quantum {FRAME_BYTES}"
_UNLIMITED = f"rate 30gbit burst 10m cburst 10m {_QUANTUM}"


@dataclass(frozen=True)
class Shape:
    """One direction of a link, in real time."""

    rate_bps: float
    buffer_s: float
    delay_s: float


def link_commands(device: str, shape: Shape) -> list[str]:
    """OSPF goes before data, or congestion would starve the graft that should cure it. ARP skips both."""
    rate = max(16, round(shape.rate_bps))
    # A late timer loses capacity unless the bucket holds what has accrued meanwhile.
    burst = max(2 * FRAME_BYTES, round(rate / 8 * 0.005))
    limits = f"ceil {rate}bit burst {burst} cburst {burst} {_QUANTUM}"
    on = f"dev {device} parent"
    commands = [
        f"qdisc add dev {device} root handle 1: htb default {DATA_QUEUE:x}",
        f"class add {on} 1: classid 1:1 htb rate {rate}bit {limits}",
    ]
    data_bytes = max(16 * FRAME_BYTES, round(rate / 8 * shape.buffer_s))
    for priority, (queue, size) in enumerate([(OSPF_QUEUE, 1000 * FRAME_BYTES), (DATA_QUEUE, data_bytes)]):
        leaf = f"bfifo limit {size}"
        if shape.delay_s:  # netem's limit includes the packets that are on their way
            packets = round((size + rate / 8 * shape.delay_s) / FRAME_BYTES) + 1
            leaf = f"netem delay {shape.delay_s * 1e6:.0f}us limit {packets}"
        commands += [
            f"class add {on} 1:1 classid 1:{queue:x} htb rate {rate // 2}bit {limits} prio {priority}",
            f"qdisc add {on} 1:{queue:x} handle {queue:x}: {leaf}",
        ]
    return [
        *commands,
        f"filter add {on} 1: prio 1 protocol ip u32 match ip protocol 89 0xff flowid 1:{OSPF_QUEUE:x}",
        f"filter add {on} 1: prio 2 protocol arp u32 match u32 0 0 flowid 1:0",
    ]


def access_commands(device: str) -> list[str]:
    """A host's link is not shaped: what no flow claims goes straight out."""
    return [
        f"qdisc add dev {device} root handle 1: htb",
        f"class add dev {device} parent 1: classid 1:{_SINK:x} htb {_UNLIMITED}",
        f"qdisc add dev {device} parent 1:{_SINK:x} handle {_SINK:x}: pfifo limit 0",
    ]


def icmp_shield_command(device: str, server_port: int) -> str:
    """Keep ICMP errors about a flow's TCP connections from its sender.

    One that arrives during `connect` stays queued on the socket. If the connection then succeeds, iperf3
    takes the error for a message, waits for its text, and never sends again.
    """
    quoted = f"match u8 6 0xff at 37 match u16 {server_port} 0xffff at 50"
    on = f"dev {device} parent 1: prio 1 protocol ip"
    return f"filter add {on} u32 match ip protocol 1 0xff {quoted} flowid 1:{_SINK:x}"


def flow_commands(device: str, queue: int, source_ports: range, rate_bps: float | None) -> list[str]:
    """A queue that counts one flow, and paces it if there is a rate. The ports are an aligned block."""
    rate = f"rate {rate_bps:.0f}bit burst 1 cburst 1 {_QUANTUM}" if rate_bps else _UNLIMITED
    ports = f"match ip sport {source_ports.start} {0x10000 - len(source_ports):#x}"
    return [
        f"class add dev {device} parent 1: classid 1:{queue:x} htb {rate}",
        f"qdisc add dev {device} parent 1:{queue:x} handle {queue:x}: pfifo limit 10000",
        f"filter add dev {device} parent 1: prio 1 protocol ip u32 {ports} flowid 1:{queue:x}",
    ]
