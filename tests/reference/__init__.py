"""The same stages as the kernels, in plain NumPy and PyWavelets. Nothing here imports trlg_fast."""
