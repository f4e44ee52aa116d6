"""Finding `robust` marks: where a grid lies, and what its header says."""
