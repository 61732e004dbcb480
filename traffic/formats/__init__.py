"""One reader for each format of demands and profiles."""
