"""The numba kernels: arrays in, arrays out. They trust their arguments, and import nothing above them but types.

numba's cache watches only a kernel's own file, so its callees and constants stay in that file.
"""
