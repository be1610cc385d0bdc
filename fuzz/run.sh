#!/usr/bin/env bash
# Usage: fuzz/run.sh TARGET MINUTES. It finds panics, overflows, hangs, large allocations and wrong
# bytes. SANITIZER=address also checks memory. It is slower, and needs a nightly compiler.
set -euo pipefail
cd "$(dirname "$0")/.."
target=$1

# Short inputs keep a run fast. These limits leave room for the longest seed that matters.
case $target in
    archive | corpus) longest=4096 ;;
    table) longest=8192 ;;
    columns | mixing | model | ranges | recovery | round_trip | transforms | turbo) longest=512 ;;
    *) echo "$0: no such target: $target" >&2; exit 1 ;;
esac

if [ ! -d "fuzz/corpus/$target" ]; then
    python3 -m venv .venv/fuzz
    .venv/fuzz/bin/pip install --quiet --constraint .ci/requirements.txt pyarrow
    .venv/fuzz/bin/python fuzz/seeds.py "$target" "fuzz/corpus/$target"
fi
cp Cargo.lock fuzz/Cargo.lock

# The readers take files, which are quickest in memory.
TMPDIR=$(mktemp -d "$([ -w /dev/shm ] && echo /dev/shm || echo "${TMPDIR:-/tmp}")/fuzz.XXXXXX")
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT

# Tracing comparisons would make the models several times slower.
cargo ${SANITIZER:++nightly} fuzz run --sanitizer "${SANITIZER:-none}" --no-trace-compares \
    --codegen-units 16 "$target" -- -max_total_time=$(($2 * 60)) -max_len=$longest -timeout=20 \
    -len_control=0 -entropic_scale_per_exec_time=1 -print_final_stats=1
