"""The file formats: how each lays out its pixels, read and written."""
