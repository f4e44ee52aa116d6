"""The list of an archive's files: its lines, their chain on disk, and its use as an index."""
