#!/bin/sh
# Follows the recipe for verifying alone, as docs/production.md prints it, and reads the golden files with the result.
# Usage: check_small.sh PYTHON WHEEL
set -eu
root=$PWD scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
mkdir "$scratch/dist"
cp "$2" "$scratch/dist"
cd "$scratch"
sed -n '/^### Verifying alone/,/^```$/p' "$root/docs/production.md" | grep '^pip ' >recipe.sh
PATH=$scratch/venv/bin:$PATH PIP_QUIET=1 sh -e recipe.sh

golden=$root/tests/golden/format1
PYTHONPATH=verifier venv/bin/python -S -m trlg_fast verify "$golden"/*-gray-8-171x161.png --key "$golden/golden.key"
echo "$(du -sm verifier | cut -f1) MB installed"
