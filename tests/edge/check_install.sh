#!/bin/sh
# Installs the package into a new environment, with no compiler, and does the whole job outside the checkout.
# Usage: check_install.sh PYTHON WHEEL|SDIST|URL
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --only-binary :all: --no-binary trlg_fast "$2"
cd "$scratch"
PATH=$scratch/venv/bin:$PATH
export NUMBA_CACHE_DIR="$scratch/numba"

python - <<'END'
from importlib import resources, util

assert resources.files("trlg_fast").joinpath("py.typed").is_file()
assert util.find_spec("torch") is None
END
trlg --version
trlg demo
trlg demo --document -o invoice.png
trlg keygen my.key
trlg mark trlg-demo.png -o marked.png --key my.key
trlg verify marked.png --key my.key --report report.html
echo "$(python --version): $(du -sm venv | cut -f1) MB installed, $(du -sk venv/lib/*/site-packages/trlg_fast | cut -f1) kB of it ours"
