#!/usr/bin/env bash
# Usage: fuzz/run.sh TARGET MINUTES. The tests' fixtures are the seeds.
set -euo pipefail
cd "$(dirname "$0")/.."
target=$1
corpus=fuzz/corpus/$target
mkdir -p "$corpus"
golden=nacrith-core/tests/golden/v1
classic=nacrith-classic/tests/fixtures
case $target in
    archive) cp $golden/*.nac $golden/invalid/*.nac $classic/*.{nc5,nc3,tc1} "$corpus" ;;
    table) cp $golden/*.npz $classic/*.npz "$corpus" ;;
    round_trip) cp $golden/inputs/* "$corpus" ;;
esac
# AddressSanitizer needs a nightly compiler. Without one, panics, hangs and wrong bytes are still found.
if rustup toolchain list 2>/dev/null | grep -q '^nightly'; then
    fuzz=(cargo +nightly fuzz run)
else
    fuzz=(cargo fuzz run --sanitizer none)
fi
# Tracing comparisons would make the model several times slower.
"${fuzz[@]}" --no-trace-compares "$target" -- -max_total_time=$(($2 * 60)) -timeout=20 -print_final_stats=1
