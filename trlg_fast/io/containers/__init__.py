"""The containers that are read: how each format lays out its pixels."""
