"""Networks: the model, the built-in ones, and readers for the field's file formats.

model, validation   what a network is, and what it must satisfy
loading, formats/   a name or a file -> Topology; builtin/NAME.yaml is the built-in NAME
graph               components, the tree and shortest paths
names, scale        node names and the scale, for emulation
layout, drawing     where nodes go on a map, and the map

Shared by every reader of users' files: source (bytes -> text), table, headings, numbers, units, yamlfile,
xmlfile, options, limits, errors and wording.
"""

from topologies.errors import InputError
from topologies.formats.native import dump_topology
from topologies.loading import builtin_names, load_topology
from topologies.model import Host, Link, Network, Router, Topology
from topologies.options import ReadOptions
from topologies.validation import check_topology

__all__ = [
    "Host",
    "InputError",
    "Link",
    "Network",
    "ReadOptions",
    "Router",
    "Topology",
    "builtin_names",
    "check_topology",
    "dump_topology",
    "load_topology",
]
