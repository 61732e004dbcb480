"""Shows that ten times the input costs each reader about ten times the time and memory.

Run as `python benchmarks/readers.py`. It fails if a ratio is above 20; a quadratic reader would give 100.
"""

import gc
import gzip
import json
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import openpyxl

from topologies import Link, ReadOptions, Router, Topology, load_topology
from topologies.formats.writers import write_topology
from traffic import PeakFlow, load_demands
from traffic.loads.loading import estimate_demands

SIZES = 400, 4000
WORST_RATIO = 20
COLUMNS = ("Reader", "Larger input", "Time", "Memory", "Time ratio", "Memory ratio")
WRITTEN = {"YAML": "yaml", "link list": "csv", "GML": "gml", "GraphML": "graphml", "node-link JSON": "json"}


class Case(NamedTuple):
    reader: str
    path: Path
    load: Callable[[Path], object]


def network(routers: int) -> Topology:
    """A ring with chords."""
    ends = [(n, (n + hop) % routers) for n in range(routers) for hop in (1, 3)]
    links = tuple(Link(f"r{a}--r{b}", f"r{a}", f"r{b}", 1e10, 1 + a % 50) for a, b in ends)
    return Topology("ring", tuple(Router(f"r{n}") for n in range(routers)), links)


def save(path: Path, *parts: str | list[str]) -> Path:
    path.write_text("\n".join(part if isinstance(part, str) else "\n".join(part) for part in parts) + "\n")
    return path


def topology_cases(folder: Path, size: int) -> Iterator[Case]:
    topology = network(size)
    for name, suffix in WRITTEN.items():
        write_topology(topology, path := folder / f"network.{suffix}")
        yield Case(name, path, load_topology)
    names = [router.name for router in topology.routers]
    ends = [(link.source, link.target) for link in topology.links]
    links = [f"L ( {a} {b} ) 10000 0 0 0 ( )" for a, b in ends]
    path = save(folder / "network.txt", "NODES (", names, ")", "LINKS (", links, ")")
    yield Case("SNDlib native", path, load_topology)
    arcs = [f"e {a[1:]} {b[1:]} 10 10000000 5" for pair in ends for a, b in (pair, pair[::-1])]
    nodes = [f"{name} 0 0" for name in names]
    path = save(folder / "network.graph", f"NODES {size}", nodes, f"EDGES {len(arcs)}", arcs)
    yield Case("REPETITA graph", path, load_topology)


def other_topology_cases(folder: Path, size: int) -> Iterator[Case]:
    topology = network(size)
    names = [router.name for router in topology.routers]
    ends = [(link.source, link.target) for link in topology.links]
    arcs = [*ends, *(pair[::-1] for pair in ends)]
    edges = [f'{a} -> {b} [cost=10, capacity="10Gbps"];' for a, b in arcs]
    yield Case("DOT", save(folder / "network.dot", "digraph {", edges, "}"), load_topology)
    yield Case("Rocketfuel", save(folder / "weights.intra", [f"{a} {b} 2.5" for a, b in arcs]), load_topology)
    nodes = [f'<node id="{name}"/>' for name in names]
    links = [f'<link id="{a}{b}"><from node="{a}"/><to node="{b}"/><bw>155000</bw></link>' for a, b in arcs]
    parts = "<domain><topology><nodes>", nodes, "</nodes><links>", links, "</links></topology></domain>"
    yield Case("TOTEM topology", save(folder / "domain.xml", *parts), load_topology)
    drawing = {
        "hosts": [],
        "switches": [{"opts": {"hostname": name}} for name in names],
        "links": [{"src": a, "dest": b, "opts": {"bw": 100, "delay": "5ms"}} for a, b in ends],
    }
    yield Case("MiniEdit", save(folder / "network.mn", json.dumps(drawing)), load_topology)
    side = round(10 * size**0.5)  # Ten times the cells.
    rows = [",".join(str(int(abs(a - b) in (1, 3))) for b in range(side)) for a in range(side)]
    yield Case("adjacency matrix", save(folder / "adjacency.csv", rows), load_topology)
    table: list[tuple[str, str, str | int]]
    table = [("source", "target", "capacity_mbps"), *((a, b, 10_000) for a, b in ends)]
    text = "".join(",".join(map(str, row)) + "\n" for row in table)
    (path := folder / "links.csv.gz").write_bytes(gzip.compress(text.encode()))
    yield Case("link list, gzip", path, load_topology)
    book = openpyxl.Workbook()
    for row in table:
        book.worksheets[0].append(row)
    book.save(path := folder / "links.xlsx")
    yield Case("link list, workbook", path, load_topology)


def database_cases(folder: Path, size: int) -> Iterator[Case]:
    sys.path.insert(0, str(Path(__file__).parents[1]))  # The tests' printers are not installed.
    from tests.topologies.dumps import PRINTERS, Database, numbered

    topology = numbered(network(size // 4))  # An area has far fewer routers than a data set.
    for make, printer in PRINTERS.items():
        path = save(folder / f"{make}.txt", printer(Database(topology, engineering=True)))
        yield Case(f"OSPF database, {make}", path, load_topology)
    names = [f"{router.router_id},{router.name},," for router in topology.routers]
    links = [f"{link.source},,{link.target},40G" for link in topology.links]
    table = save(folder / "corrections.csv", "router,name,neighbour,capacity", names, links)
    load = partial(load_topology, options=ReadOptions(corrections=str(table)))
    yield Case("OSPF database, BIRD, corrected", folder / "BIRD.txt", load)


def demand_cases(folder: Path, size: int) -> Iterator[Case]:
    load = partial(load_demands, network(10))
    pairs = [(f"r{n}", f"r{(n + 4) % 10}") for n in range(10)]
    times = [datetime(2024, 1, 1) + timedelta(minutes=5 * step) for step in range(size)]
    flows = [f"{a},{b},1.5" for a, b in pairs] * size
    yield Case("flow list", save(folder / "flows.csv", "source,target,peak_mbps", flows), load)
    rows = [f"{moment},{a},{b},1.5" for moment in times for a, b in pairs]
    yield Case("long matrices", save(folder / "long.csv", "time,source,target,mbps", rows), load)
    header = "time," + ",".join(f"{a}>{b}" for a, b in pairs)
    wide = save(folder / "wide.csv", header, [str(moment) + ",1.5" * len(pairs) for moment in times])
    yield Case("wide matrices", wide, load)
    yield Case("monitoring export", wide, partial(load, [PeakFlow("r0", "r1", 1e6)]))
    yield from export_cases(folder, times)
    yield from matrix_cases(folder, size)
    rows = [f"d {a[1:]} {b[1:]} 1500" for a, b in pairs] * size
    yield Case("REPETITA demands", save(folder / "matrix.demands", f"DEMANDS {len(rows)}", rows), load)
    demands = "".join(
        f"<demand><source>{a}</source><target>{b}</target><demandValue>1.5</demandValue></demand>"
        for a, b in pairs
    )
    with zipfile.ZipFile(folder / "steps.zip", "w") as archive:
        for moment in times[: size // 4]:
            archive.writestr(f"{moment:%Y%m%d-%H%M}.xml", f"<network><demands>{demands}</demands></network>")
    yield Case("SNDlib XML archive", folder / "steps.zip", load)


def export_cases(folder: Path, times: list[datetime]) -> Iterator[Case]:
    load = partial(load_demands, network(10), [PeakFlow("r0", "r1", 1e6)])
    samples = [(1_704_067_200 + 300 * step, 1 + step * 7919 % 1000) for step in range(len(times))]
    titles = "Date Time,Date Time(RAW),In (volume),In (volume)(RAW),In (speed),In (speed)(RAW)"
    rows = [
        f"{moment:%m/%d/%Y %H:%M} - {moment:%H:%M}:59,{25569 + unix / 86400},{kbps * 37} KB,{kbps * 37500},"
        f"{kbps} kbit/s,{kbps * 125}"
        for moment, (unix, kbps) in zip(times, samples, strict=True)
    ]
    yield Case("PRTG export", save(folder / "prtg.csv", titles, rows), load)
    records = [{"itemid": 1, "clock": unix, "value": kbps} for unix, kbps in samples]
    yield Case("Zabbix JSON", save(folder / "zabbix.json", json.dumps({"result": records})), load)
    rows = [f"{unix}: {kbps:e} {kbps:e}" for unix, kbps in samples]
    yield Case("rrdtool fetch", save(folder / "fetch.txt", "traffic_in traffic_out", rows), load)


def matrix_cases(folder: Path, size: int) -> Iterator[Case]:
    """The pairs grow with `size`, except in the flattened matrices, whose steps do."""
    flat = save(folder / "flat.txt", ["1.5 " * 100] * size)
    yield Case(
        "flattened matrices", flat, partial(load_demands, network(10), options=ReadOptions(step_minutes=5))
    )
    topology = network(round((10 * size) ** 0.5))
    load, names = partial(load_demands, topology), [router.name for router in topology.routers]
    rows = [name + ",1.5" * len(names) for name in names]
    yield Case("square matrix", save(folder / "square.csv", ",".join(["", *names]), rows), load)
    targets = "".join(f'<dst id="{name}">1.5</dst>' for name in names)
    rows = [f'<src id="{name}">{targets}</src>' for name in names]
    path = save(folder / "totem.xml", "<TrafficMatrixFile><IntraTM>", rows, "</IntraTM></TrafficMatrixFile>")
    yield Case("TOTEM matrix", path, load)
    write_topology(topology, path := folder / "own.json")
    demands = {"demands": dict.fromkeys(names, dict.fromkeys(names, 1.5))}
    save(path, json.dumps(json.loads(path.read_text()) | demands))
    yield Case("demands in node-link JSON", path, lambda path: load_demands(load_topology(path)))


def load_cases(folder: Path, size: int) -> Iterator[Case]:
    """The steps grow with `size`. Each case includes the estimate."""
    topology = network(5)
    load = partial(estimate_demands, topology)
    ends = [(link.source, link.target) for link in topology.links]
    hops = [hop for pair in ends for hop in (pair, pair[::-1])]
    times = [datetime(2024, 1, 1) + timedelta(minutes=5 * step) for step in range(size)]
    rates = [[f"{100 + (7 * step + 13 * hop) % 50}.5" for hop in range(len(hops))] for step in range(size)]
    steps = list(zip(times, rates, strict=True))
    header = "time," + ",".join(f"{a}>{b}" for a, b in hops)
    rows = [f"{moment}," + ",".join(row) for moment, row in steps]
    yield Case("wide link loads", save(folder / "wide-loads.csv", header, rows), load)
    rows = [f"{moment},{a},{b},{row[hop]}" for moment, row in steps for hop, (a, b) in enumerate(hops)]
    yield Case("long link loads", save(folder / "long-loads.csv", "time,source,target,mbps", rows), load)
    (exports := folder / "exports").mkdir()
    for link, (a, b) in enumerate(ends):
        rows = [
            f"{moment + timedelta(seconds=link)},{row[2 * link]},{row[2 * link + 1]}" for moment, row in steps
        ]
        save(exports / f"{a}_to_{b}.csv", "time,out,in", rows)
    yield Case("folder of link loads", exports, load)


def cpu_s(case: Case, repeats: int) -> float:
    gc.collect()
    start = time.process_time()
    for _ in range(repeats):
        case.load(case.path)
    return (time.process_time() - start) / repeats


def peak_bytes(case: Case) -> int:
    tracemalloc.start()
    case.load(case.path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


class Growth(NamedTuple):
    """What the larger input costs, and how many times as much as the smaller that is."""

    reader: str
    size_bytes: int
    cpu_s: float
    memory_bytes: int
    time_ratio: float
    memory_ratio: float

    def cells(self) -> list[str]:
        return [
            *(self.reader, f"{self.size_bytes / 1e6:.2f} MB", f"{self.cpu_s:.2f} s"),
            *(f"{self.memory_bytes / 1e6:.0f} MB", f"{self.time_ratio:.1f}", f"{self.memory_ratio:.1f}"),
        ]


def compare(small: Case, large: Case) -> Growth:
    """The sizes take turns, so that other load hits both alike."""
    turns = [(cpu_s(small, 10), cpu_s(large, 1)) for _ in range(3)]
    small_s, large_s = map(min, zip(*turns, strict=True))
    memory = peak_bytes(small), peak_bytes(large)
    ratios = large_s / small_s, memory[1] / memory[0]
    size = sum(
        file.stat().st_size for file in (large.path.iterdir() if large.path.is_dir() else [large.path])
    )
    return Growth(large.reader, size, large_s, memory[1], *ratios)


def measure() -> Iterator[Growth]:
    with tempfile.TemporaryDirectory() as scratch:
        cases = []
        for size in SIZES:
            (folder := Path(scratch, str(size))).mkdir()
            cases.append(
                [
                    *topology_cases(folder, size),
                    *other_topology_cases(folder, size),
                    *database_cases(folder, size),
                    *demand_cases(folder, size),
                    *load_cases(folder, size),
                ]
            )
        yield from (compare(*pair) for pair in zip(*cases, strict=True))


def main() -> int:
    print(f"| {' | '.join(COLUMNS)} |\n" + "| --- " * len(COLUMNS) + "|")
    worst = 0.0
    for growth in measure():
        print(f"| {' | '.join(growth.cells())} |", flush=True)
        worst = max(worst, growth.time_ratio, growth.memory_ratio)
    return int(worst > WORST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
