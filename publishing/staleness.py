"""Whether the simulated records still say what the code does."""

from pathlib import Path
from tempfile import TemporaryDirectory

from publishing.measurement import Kind, Place
from publishing.measurements import MEASUREMENTS
from publishing.records import WITNESS, Records, difference, plain

SIMULATED = [one for one in MEASUREMENTS.values() if one.kind is Kind.SIMULATED]
QUICK = [(one.name, key) for one in SIMULATED for key, part in one.parts.items() if part.quick]


def changed(records: Records, name: str, key: str, data: Path) -> str | None:
    """Takes a part again, and says how it differs from its record, if it does."""
    with TemporaryDirectory() as scratch:
        now = plain(MEASUREMENTS[name].parts[key].take(Place(Path(scratch), data)))
    found = difference(records.read(name).parts.get(key), now)
    return found and f"{name}, {key}: {found}: run `scripts/publish --simulated`"


def outdated(records: Records) -> list[str]:
    """The records that were made when the GARR-G day went otherwise."""
    return [
        f"{one.name} was measured before {WITNESS} last changed: run `scripts/publish {one.name}`"
        for one in SIMULATED
        if one.name != WITNESS and records.read(one.name).witness != records.witness()
    ]
