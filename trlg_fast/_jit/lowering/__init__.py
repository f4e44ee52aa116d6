"""Turning kernels into machine code, on first use or for a wheel."""
