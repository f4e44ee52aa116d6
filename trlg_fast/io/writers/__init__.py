"""One writer for each format that a marked image is stored in."""
