"""The seal: one keyed bit in each 2×2 cell, which authenticates the image and locates changes. See docs/format.md."""
