"""Rebuilding changed pixels from the digests that survived: a plain estimate, and the network that improves it."""
