"""One reader for each topology format. Each turns a `Source` into a `Topology`."""
