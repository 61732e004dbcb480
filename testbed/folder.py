"""Makes a run folder, and leaves it to the user who called sudo."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from topologies import InputError
from topologies.names import node_names

DEFAULT_PARENT = Path("runs")


@contextmanager
def new_folder(out: str | Path | None, name: str) -> Iterator[Path]:
    """An empty folder at `out`, or else a dated one under `runs`. What holds anything is never reused."""
    folder = Path(out) if out is not None else dated_folder(name)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(
                "this folder is not empty, and results are never overwritten. Choose another", folder
            )
    except OSError as error:
        raise InputError(f"cannot make this folder: {error.strerror}", folder) from None
    give_to_caller(*made)
    try:
        yield folder
    finally:
        give_to_caller(*folder.rglob("*"))


def give_to_caller(*paths: Path) -> None:
    user, group = os.environ.get("SUDO_UID", ""), os.environ.get("SUDO_GID", "")
    if os.geteuid() == 0 and user.isdigit() and group.isdigit():
        for path in paths:
            with suppress(OSError):  # A folder shared with a VM's host has no owners to change.
                os.chown(path, int(user), int(group), follow_symlinks=False)


def dated_folder(name: str) -> Path:
    """A path under `runs` that is not yet taken."""
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{node_names([name])[0].replace('_', '-')}"
    return next(path for n in count(1) if not (path := DEFAULT_PARENT / (stem + f"-{n}" * (n > 1))).exists())
