#!/bin/sh
# Puts a wheel's package and the tests into a new FOLDER. Run from there, the tests use the wheel's library of kernels.
# Usage: unpack_wheel.sh PYTHON WHEEL FOLDER
set -eu
rm -rf "$3"
"$1" -m zipfile --extract "$2" "$3"
cp -R backend tests docs README.md pyproject.toml "$3"
"$1" -m compileall -q "$3/trlg_fast"  # as pip does
