"""The kernels: numba source with declared types and shapes. They import nothing above them but types.

The cache of compiled code watches a kernel's own file, so its helpers and constants stay in that file.
"""
