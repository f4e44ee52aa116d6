"""What a `robust` mark stores. docs/format-robust.md specifies it."""
