#!/usr/bin/env bash
# Usage: check_release.sh COMMIT. Checks that the last commit keeps the promises of that release.
#
# It compares the public APIs, which needs `cargo install cargo-semver-checks`. Then it runs the
# release's own integration tests and goldens on today's code. The changelog must explain any failure.
set -euo pipefail
[ $# = 1 ] || { echo "usage: $0 COMMIT" >&2; exit 1; }

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
release=$(git -C "$checkout" rev-parse --verify "$1^{commit}")
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/target/released}")
export CARGO_TARGET_DIR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone --quiet "$checkout" "$scratch"
cd "$scratch"

released() { git ls-tree -r --name-only "$release" | grep -oP "$1" | sort -u; }

status=0
mapfile -t libraries < <(released '^nacrith[a-z-]*(?=/src/lib\.rs$)')
# It ignores our lock file, so it must be told to pick versions that this compiler can build.
export CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS=fallback
cargo semver-checks --baseline-rev "$release" --default-features "${libraries[@]/#/--package=}" || status=1

for folder in $(released '^nacrith[a-z-]*/tests(?=/)'); do
    rm -r "$folder"
    git checkout --quiet "$release" -- "$folder"
done
mapfile -t tests < <(released '^nacrith[a-z-]*/tests/\K\w+(?=(/main)?\.rs$)')
cargo test --locked --no-fail-fast "${tests[@]/#/--test=}" || status=1
exit $status
