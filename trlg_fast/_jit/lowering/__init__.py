"""Turning kernels into machine code with numba. The build of a wheel uses this too."""
