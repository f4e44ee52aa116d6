"""The picture in memory: its conversions, modes, orientations and masks."""
