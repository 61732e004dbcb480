"""Remove what dead runs have left. Live runs, and all that is not the testbed's, are spared."""

import os
from argparse import ArgumentParser, Namespace


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="list the leftovers, and remove nothing")


def main(args: Namespace) -> int:
    from testbed.emulation.ownership import leftovers
    from testbed.errors import RunError

    if os.geteuid() != 0:
        raise RunError("a run's leftovers belong to root: run this with sudo")
    found = False
    for workspace in leftovers():
        found = True
        if args.dry_run:
            print(f"Would remove {workspace.path} and {len(workspace.processes())} processes.")
        else:
            print(f"Removed {workspace.path} and {workspace.sweep()} processes.")
    if not found:
        print("Nothing to clean.")
    return 0
