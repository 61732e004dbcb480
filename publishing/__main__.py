"""Measures the figures of the README and docs/ again, and rewrites them. See docs/measurements.md."""

import argparse
import fcntl
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from publishing import staleness
from publishing.manual import revise
from publishing.measurement import ROOT, Measurement, PublishError
from publishing.measurements import MEASUREMENTS
from publishing.records import Records
from publishing.taking import Taking
from publishing.workers import workers
from topologies.reading.wording import suggestion

WORK, DATA = ROOT / "runs" / "publish", ROOT.parent / "shared" / "data"


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/publish", description=__doc__)
    add, one_of = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("names", nargs="*", metavar="NAME", help=f"only these: {', '.join(MEASUREMENTS)}")
    one_of("--simulated", action="store_true", help="only the simulated ones: no root, and any machine")
    one_of("--rewrite", action="store_true", help="measure nothing; write the stored results into the pages")
    one_of("--check", action="store_true", help="write nothing; fail if a figure is out of date")
    add("--resume", action="store_true", help="keep the parts that an earlier call has finished")
    add(
        "--data",
        type=Path,
        default=DATA,
        metavar="DIR",
        help="the public data sets (default: ../shared/data)",
    )
    args = parser.parse_args(words)
    for name in args.names:
        if name not in MEASUREMENTS:
            parser.error(
                f"there is no measurement {name!r}{suggestion(name, MEASUREMENTS) or '; see --help'}"
            )
    if args.names and (args.simulated or args.rewrite or args.check):
        parser.error("names do not go with --simulated, --rewrite or --check")
    return args


def possible(wanted: Sequence[Measurement], data: Path) -> tuple[list[Measurement], list[str]]:
    """Those that can be taken here, and why the others cannot."""
    if os.geteuid() and (rooted := [one.name for one in wanted if one.kind.needs_root]):
        raise PublishError(f"{rooted[0]} needs root: use sudo, or --simulated")
    lacking = {one.name: [file for part in one.parts.values() for file in part.lacks(data)] for one in wanted}
    reasons = [
        f"{name} was not measured: there is no {data / files[0]} (--data)"
        for name, files in lacking.items()
        if files
    ]
    return [one for one in wanted if not lacking[one.name]], reasons


@contextmanager
def _only_one() -> Iterator[None]:
    WORK.mkdir(parents=True, exist_ok=True)
    with (WORK / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PublishError(f"another scripts/publish is measuring in {WORK}") from None
        yield


def _measure(args: argparse.Namespace, records: Records) -> list[str]:
    every = staleness.SIMULATED if args.simulated else MEASUREMENTS.values()
    wanted, problems = possible([one for one in every if one.name in args.names or not args.names], args.data)
    for problem in problems:
        print(problem, flush=True)
    taking = Taking(WORK, args.data.resolve(), records, lambda line: print(line, flush=True))
    with _only_one():
        taking.take(wanted, resume=args.resume)
    return problems + taking.failures


def _check(records: Records, data: Path) -> list[str]:
    quick = [(name, key) for name, key in staleness.QUICK if not MEASUREMENTS[name].parts[key].lacks(data)]
    with workers() as pool:
        futures = [pool.submit(staleness.changed, records, *part, data.resolve()) for part in quick]
        return [problem for future in futures if (problem := future.result())]


def _publish(args: argparse.Namespace) -> list[str]:
    records = Records()
    problems = _check(records, args.data) if args.check else [] if args.rewrite else _measure(args, records)
    revision = revise(ROOT)
    if args.check:
        problems += revision.differences()
    else:
        for file in revision.write():
            print(f"Rewrote {file}")
    return problems + revision.problems + staleness.outdated(records)


def main(words: Sequence[str] | None = None) -> int:
    args = _arguments(words)
    try:
        problems = _publish(args)
    except (PublishError, OSError) as error:
        problems = [str(error)]
    except KeyboardInterrupt:
        print("scripts/publish: interrupted. The same command with --resume goes on", file=sys.stderr)
        return 130
    for problem in problems:
        print(f"scripts/publish: {problem}", file=sys.stderr)
    if not problems:
        print("The manual agrees with the measurements.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
