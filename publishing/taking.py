"""Takes measurements: those that can share the machine first, and then the rest, one part at a time."""

import hashlib
import json
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from publishing import machine
from publishing.measurement import PRODUCT, ROOT, Kind, Measurement, Place, PublishError
from publishing.part import file_of, take_silently
from publishing.records import WITNESS, Record, Records, commit, difference
from publishing.workers import workers


def fingerprint() -> str:
    """Of the code that is measured, and the machine. Parts with different ones do not belong together."""
    files = sorted(f for name in PRODUCT for f in (ROOT / name).rglob("*") if f.is_file())
    contents = (file.read_bytes() for file in files if "__pycache__" not in file.parts)
    return hashlib.sha256(b"".join(contents) + machine.hardware().encode()).hexdigest()


class Taking:
    def __init__(self, work: Path, data: Path, records: Records, say: Callable[[str], None]) -> None:
        self._work, self._data, self._records, self._say = work, data, records, say
        self._left: dict[str, set[str]] = {}
        self._commit = commit()
        self.failures: list[str] = []

    def take(self, measurements: Sequence[Measurement], *, resume: bool) -> None:
        """A record is written once all its parts are taken. If one fails, the old record stands."""
        stamp = fingerprint()
        for measurement in measurements:
            self._prepare(measurement, stamp, resume)
        shared = [one for one in measurements if not one.kind.needs_quiet]
        self._together([one for one in shared if one.name == WITNESS])
        self._together([one for one in shared if one.name != WITNESS])
        for measurement in measurements:
            if measurement.kind.needs_quiet:
                for key in self._wanted(measurement):
                    machine.wait_until_quiet()
                    self._ended(measurement, key, self._alone(measurement, key))

    def _prepare(self, measurement: Measurement, stamp: str, resume: bool) -> None:
        folder = self._place(measurement).folder
        mark = folder / "fingerprint"
        if folder.exists() and not (resume and mark.exists() and mark.read_text() == stamp):
            shutil.rmtree(folder)
        folder.mkdir(parents=True, exist_ok=True)
        mark.write_text(stamp)
        self._left[measurement.name] = {
            key for key in measurement.parts if not file_of(folder, key, ".json").exists()
        }

    def _wanted(self, measurement: Measurement) -> list[str]:
        if not (left := self._left[measurement.name]):
            self._record(measurement)
        return [key for key in measurement.parts if key in left]

    def _together(self, measurements: Sequence[Measurement]) -> None:
        with _emulator() as emulating, workers() as computing:
            parts: dict[Future[str | None], tuple[Measurement, str]] = {}
            for one in measurements:
                for key in self._wanted(one):
                    if one.kind.needs_root:
                        parts[emulating.submit(self._alone, one, key)] = one, key
                    else:
                        parts[computing.submit(take_silently, one.name, key, self._place(one))] = one, key
            for future in as_completed(parts):
                self._ended(*parts[future], future.result())

    def _alone(self, measurement: Measurement, key: str) -> str | None:
        """Returns why it failed, if it did."""
        place = self._place(measurement)
        command = [sys.executable, "-m", "publishing.part", measurement.name, key, *map(str, place)]
        with (log := file_of(place.folder, key, ".log")).open("w") as output:
            done = subprocess.Popen(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
            try:
                status = done.wait()
            except KeyboardInterrupt:
                done.terminate()
                done.wait()
                raise
        last = log.read_text(errors="replace").splitlines()[-1:]
        return "".join(last) or f"it ended with status {status}" if status else None

    def _ended(self, measurement: Measurement, key: str, failure: str | None) -> None:
        left, count = self._left[measurement.name], len(measurement.parts)
        if failure:
            log = file_of(self._place(measurement).folder, key, ".log")
            self.failures.append(f"{measurement.name}, {key}: {failure} (see {log})")
            self._say(self.failures[-1])
            return
        left.remove(key)
        self._say(f"{measurement.name}: {key} ({count - len(left)} of {count})")
        if not left:
            self._record(measurement)

    def _record(self, measurement: Measurement) -> None:
        folder = self._place(measurement).folder
        taken = {key: json.loads(file_of(folder, key, ".json").read_bytes()) for key in measurement.parts}
        witnessed = measurement.kind is Kind.SIMULATED and measurement.name != WITNESS
        if witnessed and self._left.get(WITNESS):
            self.failures.append(f"{measurement.name} is not recorded, since {WITNESS} failed")
            return
        parts = {key: part["value"] for key, part in taken.items()}
        with suppress(PublishError):  # A change in the last digit alone must not outdate other records.
            if not difference(before := self._records.read(measurement.name).parts, parts):
                parts = before
        record = Record(
            date=date.today().isoformat(),
            commit=self._commit,
            hardware=machine.hardware(),
            software=machine.software(),
            seconds=round(sum(part["seconds"] for part in taken.values())),
            witness=self._records.witness() if witnessed else None,
            parts=parts,
        )
        self._records.write(measurement.name, record)

    def _place(self, measurement: Measurement) -> Place:
        return Place(self._work / measurement.name, self._data)


@contextmanager
def _emulator() -> Iterator[ThreadPoolExecutor]:
    """Takes one emulation at a time. An interruption drops those that have not begun."""
    executor = ThreadPoolExecutor(1)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
