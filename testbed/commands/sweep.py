"""Run a grid of parameters in the simulator."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from testbed.commands.scenario_flags import add_scenario_flags, chosen_scenario
from testbed.commands.values import assignment, count

_AXES = {
    "--cut-below": ("green.cut_below", "the lower threshold, as a fraction"),
    "--graft-above": ("green.graft_above", "the upper threshold, as a fraction"),
    "--sample": ("green.sample_s", "the sampling period, in seconds"),
    "--safeguard": ("green.safeguard_s", "how long a grafted link is held awake, in seconds"),
    "--load": ("load", "multiplies the demands"),
    "--policy": ("policy", "as in `gospf run`"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, without=("engine", "router", "forwarding", "stretch", "load"))
    group = parser.add_argument_group("axes", "Every combination runs. The values are separated by commas.")
    for flag, (key, meaning) in _AXES.items():
        group.add_argument(
            flag, dest="axes", action="append", type=partial(_axis, key), metavar="A,B,...", help=meaning
        )
    group.add_argument(
        "--vary",
        dest="axes",
        action="append",
        type=lambda text: _axis(*assignment(text)),
        metavar="KEY=A,B,...",
        help="any scenario key, as in transport=udp,tcp",
    )
    group.add_argument("--seeds", type=count, metavar="N", help="N seeds, from the scenario's own upwards")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="a new folder, or one to resume (default: one in runs/)"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=count, metavar="N", help="points to run at once (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as in tcp://HOST:8786")


def main(args: argparse.Namespace) -> int:
    from analysis.sweep.report import print_sweep
    from testbed.sweep.driver import sweep
    from topologies import InputError

    scenario = chosen_scenario(args)
    axes: dict[str, Sequence[object]] = {}
    for key, values in args.axes or ():
        axes[key] = [*axes.get(key, ()), *values]
    if args.seeds:
        if "seed" in axes:
            raise InputError("give either --seeds or --vary seed=..., not both")
        axes["seed"] = range(scenario.seed, scenario.seed + args.seeds)
    if not axes:
        raise InputError("nothing to sweep: give an axis, such as --load 0.5,1,1.5")
    table = sweep(scenario, axes, out=args.out, jobs=args.jobs, scheduler=args.scheduler)
    print_sweep(table)
    return 1 if table.failures else 0


def _axis(key: str, text: str) -> tuple[str, list[str]]:
    values = [value.strip() for value in text.split(",")]
    if not all(values):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty value")
    return key, values
