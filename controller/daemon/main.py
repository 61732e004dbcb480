"""gospfd's command line."""

import argparse
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from controller.daemon.agent import Agent
from controller.daemon.config import ConfigError, read_config
from controller.daemon.console import ERROR, ask
from controller.daemon.kernel import KernelBackend
from controller.policy_loader import PolicyError

DEFAULT_SOCKET = Path("/run/gospfd.sock")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="gospfd", description="One GOSPF router, in the foreground.")
    job = parser.add_mutually_exclusive_group(required=True)
    job.add_argument("-f", "--config", type=Path, metavar="FILE", help="run with this ospfd.conf")
    job.add_argument("-c", "--command", help="ask the running gospfd, as in: -c 'show ip ospf mcst'")
    job.add_argument("--check", type=Path, metavar="FILE", help="only read a configuration, and report on it")
    parser.add_argument(
        "--socket", type=Path, default=DEFAULT_SOCKET, help="the console (default: %(default)s)"
    )
    parser.add_argument(
        "--events", type=Path, metavar="FILE", help="append each decision to it, as a JSON line"
    )
    parser.add_argument("-v", "--verbose", action="store_true")
    args = parser.parse_args(argv)
    logging.basicConfig(
        format="%(asctime)s %(message)s", level=logging.DEBUG if args.verbose else logging.INFO
    )
    try:
        if args.command is not None:
            return _ask(args.socket, args.command)
        if args.check:
            print(*read_config(args.check).warnings, f"{args.check} is valid", sep="\n")
        else:
            Agent(args.config, KernelBackend(), args.events).run(args.socket)
    except (ConfigError, PolicyError, OSError) as error:
        print(f"gospfd: {error}" + "; it needs root" * isinstance(error, PermissionError), file=sys.stderr)
        return 1
    return 0


def _ask(socket_path: Path, command: str) -> int:
    try:
        answer = ask(socket_path, command)
    except (FileNotFoundError, ConnectionRefusedError):
        raise OSError(f"no gospfd is listening on {socket_path}") from None
    print(answer, end="")
    return int(answer.startswith(ERROR))


if __name__ == "__main__":
    sys.exit(main())
