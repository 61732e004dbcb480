"""Networks: the model, the built-in ones, and readers for the field's file formats.

model, validation   what a network is, and what it must satisfy
loading, formats/   a name or a file -> Topology; builtin/NAME.yaml is the built-in NAME
graph               components, the tree and shortest paths
names, scale        node names and the scale, for emulation
layout, drawing     where nodes go on a map, and the map

Shared by every reader of users' files, in any package:

source                bytes -> text, and what has been assumed about it
table, headings       rows under any separator, and columns under any spelling
numbers, units        numbers and rates as people write them
yamltree, yamlfile    YAML -> plain data -> a checked model
xmlfile               XML -> elements
options, limits       answers to what is ambiguous, and the most that is accepted
errors, wording       InputError, and pieces of messages
"""

from topologies.errors import InputError
from topologies.formats.native import dump_topology
from topologies.loading import builtin_names, load_topology
from topologies.model import Host, Link, Network, Router, Topology
from topologies.options import ReadOptions

__all__ = [
    "Host",
    "InputError",
    "Link",
    "Network",
    "ReadOptions",
    "Router",
    "Topology",
    "builtin_names",
    "dump_topology",
    "load_topology",
]
