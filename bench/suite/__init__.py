"""The asv suite. It draws its own images, so that any two runs can be compared."""
