#!/bin/sh
# Runs tests/edge/job.py here and on emulated aarch64. Each examines what both have marked, and all must agree.
# Then the golden files are read on aarch64.
# Usage: compare_aarch64.sh PYTHON FOLDER, after fetch_aarch64.sh
set -eu
native=$1 emulated=$2/python results=$2/results
rm -rf "$results"
mkdir "$results"
[ "$("$emulated" -c 'import platform; print(platform.machine())')" = aarch64 ]

# examine PYTHON NAME
examine() {
    for marker in native emulated; do
        "$1" -m tests.edge.job examine "$results/$marker" >>"$results/$2.txt"
    done
}

"$native" -m tests.edge.job mark "$results/native" >"$results/native.txt"
"$emulated" -m tests.edge.job mark "$results/emulated" >"$results/emulated.txt"
examine "$native" native
examine "$emulated" emulated
diff "$results/native.txt" "$results/emulated.txt"
echo "$(uname -m) and aarch64 agree on all $(wc -l <"$results/native.txt") results."
"$emulated" -m pytest -q -p no:cacheprovider tests/golden
