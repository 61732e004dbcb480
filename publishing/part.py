"""Takes one part of a measurement, in a process of its own, and leaves its result in a file.

python -m publishing.part MEASUREMENT PART FOLDER DATA
"""

import json
import sys
import time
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


def take_silently(name: str, key: str, place: Place) -> None:
    with file_of(place.folder, key, ".log").open("w") as log, redirect_stdout(log), redirect_stderr(log):
        take(name, key, place)


if __name__ == "__main__":
    take(sys.argv[1], sys.argv[2], Place(*map(Path, sys.argv[3:])))
