#!/usr/bin/env bash
# Installs the last commit's Python package in three ways: from a clone, from a wheel and from a git
# URL. Each must then work in an empty folder, with the clone gone.
#
# The builds share CARGO_TARGET_DIR (by default target/packages), so dependencies are compiled once.
set -euo pipefail
[ $# -le 1 ] || { echo "usage: $0 [release|dev]" >&2; exit 1; }

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/target/packages}")
export CARGO_TARGET_DIR MATURIN_PEP517_ARGS="--profile ${1:-release}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Installs $2 in a new environment called $1.
install() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir "$2"
}

try_package() (
    mkdir "$1/work"
    cd "$1/work"
    env -i HOME="$PWD" PATH="$scratch/$1/bin" HF_HUB_OFFLINE=1 python - <<'END'
import subprocess
from importlib import metadata

import nacrith
import nacrith.sqlite

def command(*words, data=b""):
    return subprocess.run(["nacrith", "-q", *words], input=data, stdout=subprocess.PIPE, check=True).stdout

text = b"It was late in the evening when the last of the guests went home."
archive = nacrith.compress(text)
assert len(archive) < len(text) / 2 and command(data=text) == archive
assert nacrith.decompress(archive) == command("-d", data=archive) == text

lines = [f"request {n * 7919 % 1000} was served in {n % 89} ms" for n in range(1500)]
nacrith.build_table(texts=lines, vocab_size=512).save("logs.npz")
archive = nacrith.compress(lines[9].encode(), tables="logs.npz")
assert b"logs" in command("-l", "--table=logs.npz", data=archive)
assert command("-d", "--table=logs.npz", data=archive).decode() == lines[9]

database = nacrith.sqlite.connect(":memory:")
assert database.execute("SELECT nacrith_decompress(nacrith_compress(?))", [text]).fetchone() == (text,)

files = {file.name: file.locate() for file in metadata.files("nacrith")}
assert {"py.typed", "_native.pyi", "_native.abi3.so", "LICENSE", "NOTICE"} <= files.keys()
part = nacrith.Table().to_bytes()[1 << 20 :][:999]
assert sum(path.read_bytes().count(part) for path in files.values()) == 1, "copies of the table"
END
    echo "ok: the Python package from the $1 compresses, builds a table, and has the command and the SQLite extension"
)

git clone --quiet "$checkout" source
install clone ./source
clone/bin/pip wheel --quiet --disable-pip-version-check --no-deps ./source
rm -rf source
install wheel ./nacrith-*-abi3-*.whl
install url "git+file://$checkout"
for way in clone wheel url; do try_package $way; done
