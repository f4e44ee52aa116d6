#!/bin/sh
# Installs the package into a new environment, with no compiler, and does the whole job outside the checkout.
# Usage: check_install.sh PYTHON WHEEL|SDIST|FOLDER|URL
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
mkdir "$scratch/only-git"
ln -s "$(command -v git)" "$scratch/only-git"
PATH=$scratch/only-git "$scratch/venv/bin/pip" install --quiet --only-binary :all: --no-binary trlg_fast "$2"
cd "$scratch"
PATH=$scratch/venv/bin:$PATH

python - <<'END'
from importlib import resources, util

import trlg_fast
from trlg_fast._jit.compiler import backend

assert resources.files("trlg_fast").joinpath("py.typed").is_file()
assert not any(map(util.find_spec, ["torch", "numba", "llvmlite"]))
assert "ahead of time" in backend()
trlg_fast.warmup()
END
trlg --version
trlg demo
trlg demo --document -o invoice.png
trlg keygen my.key
trlg mark trlg-demo.png -o marked.png --key my.key
trlg verify marked.png --key my.key --report report.html
megabytes=$(du -sm venv | cut -f1)
echo "$(python --version): $megabytes MB installed, $(du -sk venv/lib/*/site-packages/trlg_fast | cut -f1) kB of it ours"
[ "$megabytes" -le 250 ]
