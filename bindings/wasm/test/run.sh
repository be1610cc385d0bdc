#!/usr/bin/env bash
# Installs the package that build.sh made in an empty project, and runs the tests there. Needs
# Chromium and Firefox, and takes the command to compare bytes with. Screenshots are left in target/wasm.
set -euo pipefail
[ $# = 1 ] || { echo "usage: $0 NACRITH" >&2; exit 1; }

NACRITH_BIN=$(realpath "$1")
cd "$(dirname "$0")/../../.."
BUILT=$(realpath "${CARGO_TARGET_DIR:-target}/wasm")
CHROMIUM=$(command -v chromium || command -v google-chrome) || { echo "$0: please install chromium" >&2; exit 1; }
FIREFOX=$(command -v firefox-esr || command -v firefox) || { echo "$0: please install firefox-esr" >&2; exit 1; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export NACRITH_BIN BUILT CHROMIUM FIREFOX CHECKOUT=$PWD XDG_DATA_HOME=$scratch NACRITH_TABLES=

cp bindings/wasm/test/* "$scratch"
sed -n '/^```js$/,/^```$/{/```/!p}' docs/javascript.md > "$scratch/example.js"
cd "$scratch"
npm install --silent --no-audit --no-fund "$BUILT"/nacrith-*.tgz
npx tsc --noEmit --strict --module nodenext --target es2022 types.ts
node example.js
node --test --test-concurrency=2 --test-reporter=spec ./*.test.js
