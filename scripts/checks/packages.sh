#!/usr/bin/env bash
# Installs the last commit in two ways, from a git URL and from the crates that `cargo package`
# makes, and checks that each binary works away from the checkout. It also runs the examples of
# the packaged library, and a program that depends on the library by git URL.
#
# Nothing is downloaded, so run `cargo fetch` first. Both builds share CARGO_TARGET_DIR (by default
# target/packages), so that dependencies are compiled once.
set -euo pipefail

case "$#:${1-}" in
    0:) profile=release ;;
    2:--profile) profile=$2 ;;
    *) echo "usage: $0 [--profile release|dev]" >&2; exit 1 ;;
esac

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/target/packages}")
export CARGO_TARGET_DIR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "$0: $*" >&2
    exit 1
}

# With --offline, cargo won't clone even a file:// URL. So a first call clones it, and stops there
# because the package it asks for doesn't exist.
from_git() {
    cargo install --git "file://$checkout" no-such-package > clone.log 2>&1 || true
    grep -q 'could not find `no-such-package`' clone.log || fail "$(cat clone.log)"
    # Cargo takes a git checkout to be unchanging, and would reuse the crates of an earlier commit.
    rm -rf "$CARGO_TARGET_DIR"/*/.fingerprint/nacrith-*
    cargo install --offline --locked --profile "$profile" --root git \
        --git "file://$checkout" nacrith-cli
}

# As docs/library.md says to. With our lock file and profiles, little is compiled again.
as_dependency() (
    cargo new --quiet --vcs none user
    cd user
    cargo add --offline nacrith --git "file://$checkout"
    git -C "$checkout" show HEAD:Cargo.lock > Cargo.lock
    git -C "$checkout" show HEAD:Cargo.toml | sed -n '/^\[profile/,$p' >> Cargo.toml
    git -C "$checkout" show HEAD:nacrith/examples/round_trip.rs > src/main.rs
    cargo run --offline --quiet --profile "$profile"
    echo "ok: a program can depend on the library by git URL"
)

from_crates() {
    local folder name config=()
    git clone --quiet "$checkout" source
    (cd source && cargo package --offline --locked --no-verify --target-dir ../packed)
    # A packaged crate has no workspace profiles. Without its dev one, all would be compiled again.
    if [ "$profile" = dev ]; then
        sed -n '/^\[profile/,$p' source/Cargo.toml > profiles.toml
        config+=(--config "$scratch/profiles.toml")
    fi
    for manifest in source/nacrith*/Cargo.toml; do
        name=$(basename "$(dirname "$manifest")")
        compgen -G "packed/package/$name-[0-9]*.crate" > /dev/null || fail "$name was not packaged"
    done
    rm -rf source

    mkdir crates
    for crate in packed/package/*.crate; do
        name=$(basename "$crate" .crate)
        tar -xzf "$crate" -C crates
        for file in LICENSE NOTICE README.md; do
            [ -s "crates/$name/$file" ] || fail "$name has no $file"
        done
        size=$(wc -c < "$crate")
        echo "$name: $size bytes"
        [[ $size -le $((10 << 20)) || $name == nacrith-tables-* ]] || fail "$name is over a registry's limit"
    done

    # In place of a registry, patches lead each crate to the others.
    for folder in "$scratch"/crates/*; do
        name=$(basename "${folder%-[0-9]*}")
        [ "$name" = nacrith-cli ] || config+=(--config "patch.crates-io.$name.path='$folder'")
    done

    # The lock file has to follow the patches, but no version in it may change.
    folder=$(echo crates/nacrith-cli-[0-9]*)
    versions() { grep -E '^(name|version) ' "$folder/Cargo.lock"; }
    versions > packaged-versions
    (cd "$folder" && cargo update --offline --workspace "${config[@]}")
    versions | diff packaged-versions - || fail "the packaged lock file did not hold"
    cargo install --offline --locked --profile "$profile" --root crate --path "$folder" "${config[@]}"

    # The packaged library must build with no features, and its examples must run.
    folder=$(echo crates/nacrith-[0-9]*)
    cargo check --offline --manifest-path "$folder/Cargo.toml" --no-default-features "${config[@]}"
    for example in "$folder"/examples/*.rs; do
        cargo run --offline --quiet --profile "$profile" --manifest-path "$folder/Cargo.toml" \
            --example "$(basename "$example" .rs)" "${config[@]}"
    done
    rm -rf crates
}

# Runs the binary installed under $1 in an empty folder, with an empty environment.
try_binary() (
    mkdir "$1/work"
    cd "$1/work"
    nacrith() { env -i HOME="$PWD" HF_HUB_OFFLINE=1 ../bin/nacrith -q "$@"; }
    seq 1500 | awk '{ print "request", $1 * 7919 % 1000, "was served in", $1 % 89, "ms" }' > corpus
    head -n 20 corpus > log
    echo "It was late in the evening when the last of the guests went home." > prose

    nacrith prose
    nacrith -dc prose.nac | cmp - prose
    [[ $(nacrith -l prose.nac) == *english* ]] || fail "$1: the embedded table was not used"

    nacrith build-table corpus --vocab-size 512 --output logs.npz
    nacrith --table logs.npz log
    nacrith -dc --table logs.npz log.nac | cmp - log
    [[ $(nacrith -l --table logs.npz log.nac) == *logs* ]] || fail "$1: the new table was not used"

    nacrith table install logs.npz
    nacrith -dc log.nac | cmp - log
    nacrith table remove logs
    echo "ok: the binary from the $1 source builds and installs a table, and compresses"
)

from_git
try_binary git
as_dependency
from_crates
try_binary crate
