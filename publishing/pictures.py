"""The manual's pictures. Each PNG keeps a digest of what it shows, by which it is known to be out of date."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from analysis.display.figures import BASELINE_LINE, COLOURS, STYLE
from docs.figures import draw
from publishing.measurements.garr import RUNS
from publishing.records import Records
from topologies import dump_topology, load_topology
from topologies.drawing import draw as draw_map

FOLDER = Path("docs/figures")
Line = tuple[str, list[float], dict[str, Any]]
"""A label, the links awake through a day, and a style."""


class Picture(NamedTuple):
    shown: list[Any]
    render: Callable[[], bytes]

    def is_in(self, file: Path) -> bool:
        with suppress(OSError), Image.open(file) as image:
            return bool(image.info.get(draw.DIGEST_KEY) == draw.digest(self.shown))
        return False

    def save(self, file: Path) -> None:
        about = PngInfo()
        about.add_text(draw.DIGEST_KEY, draw.digest(self.shown))
        with Image.open(BytesIO(self.render())) as image:
            image.save(file, pnginfo=about)


def _png(figure: Figure, dpi: int) -> bytes:
    figure.savefig(buffer := BytesIO(), format="png", dpi=dpi)
    return buffer.getvalue()


def _diagram(figure: Callable[[list[Any]], Figure], shown: list[Any]) -> bytes:
    return _png(figure(shown), draw.DPI)


def _map(name: str) -> bytes:
    with TemporaryDirectory() as scratch:
        draw_map(load_topology(name), file := Path(scratch, "map.png"))
        return file.read_bytes()


def _day(lines: list[Line]) -> bytes:
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6, 3), layout="constrained")
        axes = figure.subplots()
        for label, links, style in lines:
            axes.plot((np.arange(len(links)) + 0.5) * 24 / len(links), links, label=label, **style)
        hours = range(0, 25, 3)
        axes.set_xticks(hours, [f"{hour:02}:00" for hour in hours])
        axes.set(xlim=(0, 24), xlabel="Time of day", ylabel="Links awake")
        figure.legend(loc="outside upper center", ncols=len(lines))
        return _png(figure, 150)


def _policies(records: Records) -> list[Line]:
    day = records.read("policies").parts
    lines: list[Line] = [("OSPF", [day["paper"]["ospf"]["mean_links_awake"]] * 120, BASELINE_LINE)]
    for name, style in (("guarded", {"color": COLOURS[2], "ls": "-."}), ("paper", {"color": COLOURS[0]})):
        run = day[name][name]
        label = f"{name}: saves {run['saving_pct']:.0f}%, at risk {run['failure_risk_pct']:.0f}%"
        lines.append((label, run["links_awake"], style))
    return lines


def _engines(records: Records) -> list[Line]:
    simulated = records.read("paper-simulated").parts["daily_udp"]["paper"]["links_awake"]
    lines: list[Line] = [("Simulator", simulated, {"color": "#cfcfcf", "lw": 4})]
    emulated = records.read("paper-mininet").parts
    for number, colour, dashes in zip(range(1, RUNS + 1), COLOURS, ("-", "--", ":"), strict=False):
        links = emulated[f"daily_udp {number}"]["paper"]["links_awake"]
        lines.append((f"Mininet, run {number}", links, {"color": colour, "ls": dashes, "lw": 1}))
    return lines


def pictures(records: Records) -> dict[str, Picture]:
    days = {"links.png": _policies(records), "engines.png": _engines(records)}
    return {
        **{name: Picture(lines, partial(_day, lines)) for name, lines in days.items()},
        **{
            name: Picture(shown, partial(_diagram, how, shown))
            for name, (how, shown) in draw.pictures().items()
        },
        "lab.png": Picture([dump_topology(load_topology("lab"))], partial(_map, "lab")),
    }
