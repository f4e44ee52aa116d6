"""What PyInstaller can't learn from the import statements."""

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules

from trlg_fast._jit.library import installed_library

datas = collect_data_files("trlg_fast", excludes=["_jit/**"])
datas += collect_data_files("pywt", includes=["data/camera.npz"])  # the demo's photo
hiddenimports = collect_submodules("trlg_fast", filter=lambda name: "._pyinstaller" not in name and "-" not in name)
if installed_library():
    binaries = collect_dynamic_libs("trlg_fast", search_patterns=["kernels-*.so"])
    hiddenimports = [name for name in hiddenimports if ".lowering" not in name]
    excludedimports = ["trlg_fast._jit.lowering"]  # which would bring numba, if that is installed
