"""Attacks, metrics and drawn images: one copy for the demo, the tests and the benchmarks."""
