#!/usr/bin/env bash
# Builds the npm package and the page into target/wasm. Needs clang, for liblzma and zstd, and npm.
set -euo pipefail
cd "$(dirname "$0")/../.."

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
out=$target/wasm
for program in clang npm; do
    command -v $program >/dev/null || { echo "$0: please install $program" >&2; exit 1; }
done
rustup target add wasm32-unknown-unknown

CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=-Ctarget-feature=+simd128 \
    cargo build --locked --release --target wasm32-unknown-unknown --package nacrith-wasm

rm -rf "$out"
mkdir -p "$out"
cp -r bindings/wasm/page "$out/page"
package=$out/page/nacrith
cp -r bindings/wasm/package "$package"
cp LICENSE NOTICE "$package"
cp docs/javascript.md "$package/README.md"
cargo run --locked --package nacrith-wasm-glue -- \
    "$target/wasm32-unknown-unknown/release/nacrith_wasm.wasm" "$package"
bytes=$(($(wc -c < "$package/nacrith_bg.wasm")))
sed "s/@MODULE_BYTES@/$bytes/" bindings/wasm/page/index.html > "$out/page/index.html"
npm pack --silent "$package" --pack-destination "$out"
