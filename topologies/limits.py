"""The most that the readers accept. Each limit is well above real use; docs/formats.md lists them."""

FILE_BYTES = 256 * 2**20
STRUCTURED_BYTES = 32 * 2**20
"""For YAML, JSON, GML and XML, which take more memory per byte than a table."""
NESTING = 50
VALUES = 2_000_000
"""In a YAML, GML or XML file, with every alias expanded."""
ARCHIVE_BYTES = 8 * 2**30
ARCHIVE_RATIO = 500
"""How many times its own size an archive may expand to."""
ARCHIVE_MEMBERS = 500_000
ROUTERS = 20_000
LINKS = 100_000
NAME_CHARS = 1_000
FLOWS = 250_000
RATES = 50_000_000
"""Flows times time steps."""
RATE_BPS = 1e18
