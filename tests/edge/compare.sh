#!/bin/sh
# Runs tests/edge/job.py on two machines. Each examines what both have marked, and all must agree.
# Then the second reads the golden files. Run it in a folder from unpack_wheel.sh.
# Usage: compare.sh PYTHON EMULATED_PYTHON BACKEND, where BACKEND ends what the second says of its kernels
set -eu
native=$1 emulated=$2
results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
$emulated -c 'from trlg_fast._jit.compiler import backend; print(backend())' | grep "ahead of time for $3\$"

$native -m tests.edge.job mark "$results/native" >"$results/native.txt"
$emulated -m tests.edge.job mark "$results/emulated" >"$results/emulated.txt"
for marker in native emulated; do
    $native -m tests.edge.job examine "$results/$marker" >>"$results/native.txt"
    $emulated -m tests.edge.job examine "$results/$marker" >>"$results/emulated.txt"
done
diff "$results/native.txt" "$results/emulated.txt"
echo "Both machines agree on all $(wc -l <"$results/native.txt") results."
$emulated -m pytest -q -p no:cacheprovider tests/golden
