"""Takes one part of a measurement, in a process of its own, and leaves its result in a file.

python -m publishing.part MEASUREMENT PART FOLDER DATA
"""

import json
import sys
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from urllib.parse import quote

from analysis.writing import write_whole
from publishing.measurement import Place
from publishing.measurements import MEASUREMENTS
from publishing.records import plain


def file_of(folder: Path, key: str, suffix: str) -> Path:
    return folder / f"{quote(key, safe=' ,')}{suffix}"


def take(name: str, key: str, place: Place) -> None:
    started = time.monotonic()
    value = plain(MEASUREMENTS[name].parts[key].take(place))
    taken = {"value": value, "seconds": time.monotonic() - started}
    write_whole(file_of(place.folder, key, ".json"), json.dumps(taken))


def take_silently(name: str, key: str, place: Place) -> str | None:
    """For a worker that takes many. Returns why it failed, if it did."""
    with file_of(place.folder, key, ".log").open("w") as log, redirect_stdout(log), redirect_stderr(log):
        try:
            take(name, key, place)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            return f"{type(error).__name__}: {error}"
    return None


if __name__ == "__main__":
    take(sys.argv[1], sys.argv[2], Place(*map(Path, sys.argv[3:])))
