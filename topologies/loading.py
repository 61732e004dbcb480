"""Finds a topology by name or path, and picks its reader."""

from pathlib import Path

from topologies.errors import InputError
from topologies.formats import native
from topologies.model import Topology
from topologies.options import NO_OPTIONS, ReadOptions
from topologies.source import read_source
from topologies.wording import suggestion

_BUILTIN = Path(__file__).with_name("builtin")


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_topology(name_or_path: str | Path, options: ReadOptions = NO_OPTIONS) -> Topology:
    """A built-in network, or a file in any supported format. A Path is always a file."""
    names = builtin_names()
    if name_or_path in names:
        return native.read(read_source(_BUILTIN / f"{name_or_path}.yaml", NO_OPTIONS))
    if not Path(name_or_path).exists():
        hint = suggestion(str(name_or_path), names)
        raise InputError(
            f"is neither a file nor a built-in topology ({', '.join(names)}){hint}", name_or_path
        )
    return native.read(read_source(name_or_path, options))
