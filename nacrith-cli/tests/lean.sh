#!/usr/bin/env bash
# Checks a command that was built with --no-default-features. Usage: lean.sh BINARY
set -euo pipefail
nacrith=$(realpath "$1")
root=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export XDG_DATA_HOME=$work/data
unset NACRITH_TABLES

# An installed table is found by its name.
mkdir -p data/nacrith/tables
cp "$root/tables/english.npz" data/nacrith/tables/mine.npz
cp "$root/README.md" text
"$nacrith" --table mine text
"$nacrith" -t text.nac
"$nacrith" -l text.nac | grep -q text.nac
"$nacrith" d -c text.nac | cmp - text
"$nacrith" -dc --recover text.nac | cmp - text
"$nacrith" -dc --range 0:100 text.nac | cmp - <(head -c 100 text)

printf 'NC05' > old.nc
cp "$root/nacrith-classic/tests/fixtures/trigram_tiny.npz" classic.npz
for words in "build-table text -o t.npz" "b text" "-q table list" "model --help" man \
    "-c --model gpt2 text" "-dc --model gpt2 text.nac" "-c --format nc05 text" \
    "-c --tokenizer gpt2 text" "-c --table classic.npz text" "-dc old.nc"; do
    # shellcheck disable=SC2086
    if said=$("$nacrith" $words 2>&1) || [[ $said != *'needs the feature `full`'* ]]; then
        echo "nacrith $words should have named the feature, but said: $said" >&2
        exit 1
    fi
done
echo "the lean command passes"
