"""Checking a copy against the marked original that it came from."""
