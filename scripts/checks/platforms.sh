#!/usr/bin/env bash
# Checks other platforms from Linux on x86-64. Name any of these, or none for all four:
#
#   arm      runs the three models' tests and goldens under QEMU, with each vector unit
#   avx512   runs the same with AVX-512 under Bochs, apart from the longest goldens
#   windows  runs the goldens and the tests of the command and the front door under Wine
#   macos    lints every crate and test for Apple silicon; linking would need Apple's SDK
#
# Missing tools are installed with rustup, pip and apt-get, through sudo unless this runs as root.
set -euo pipefail
cd "$(dirname "$0")/../.."

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# Installs Debian's packages $2..., unless the program $1 is there.
need() {
    command -v "$1" >/dev/null && return
    as_root apt-get update -qq
    as_root apt-get install -y -qq --no-install-recommends "${@:2}"
}

# `make bench-arm` needs these too.
arm-tools() {
    rustup target add aarch64-unknown-linux-gnu
    need qemu-aarch64 qemu-user
    need aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross
}

arm() (
    step "64-bit ARM, under QEMU"
    arm-tools
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu QEMU_CPU=neoverse-n1
    test=(cargo test --locked --release --target aarch64-unknown-linux-gnu
        --package nacrith-core --package nacrith-lm --no-default-features --features nacrith-core/default)

    # These compare the units with each other.
    NACRITH_REQUIRE_SIMD=neon,neon-dot "${test[@]}" --lib -- unit
    for unit in neon-dot neon portable; do
        NACRITH_SIMD=$unit "${test[@]}" --test golden --test golden_1_1 --test golden_1_2 -- --skip overflow
    done
    # This CPU has no dot-product instruction, so using one would be a crash.
    QEMU_CPU=cortex-a72 "${test[@]}" --test golden -- --skip overflow
)

avx512() (
    step "AVX-512, under Bochs"
    need bochs bochs bochs-term bochsbios vgabios isolinux syslinux-common genisoimage busybox-static cpio
    if [ ! -d "$target/linux" ]; then
        mkdir -p "$target/linux"
        kernel=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends/ { print $2 }')
        (cd "$target/linux" && apt-get download -qq "$kernel" && dpkg --extract ./*.deb . && rm -r ./*.deb lib)
    fi
    programs() {
        cargo test --locked --no-run --message-format json "$@" |
            grep -E '"package_id":"[^"]*/nacrith-(core|lm)#' | grep -oP '"executable":"\K[^"]+'
    }
    mapfile -t units < <(programs --lib)
    mapfile -t goldens < <(programs --test golden --test golden_1_1 --test golden_1_2)
    {
        echo "grep -q avx512_vnni /proc/cpuinfo"
        printf 'NACRITH_REQUIRE_SIMD=avx512 "%s" unit\n' "${units[@]}"
        printf 'NACRITH_SIMD=avx512 "%s" --skip long --skip largest --skip two_windows --skip overflow\n' "${goldens[@]}"
    } | scripts/checks/run_with_avx512.sh "$target"/linux/boot/vmlinuz-* "${units[@]}" "${goldens[@]}" nacrith-*/tests/golden
)

windows() (
    step "Windows, under Wine"
    rustup target add x86_64-pc-windows-gnu
    need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64
    need wine wine wine64
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
    export WINEPREFIX="$target/wine" WINEDEBUG=-all LANG=C.UTF-8
    mkdir -p "$WINEPREFIX"
    # Left to itself the server stops when idle, which kills a test that is just starting.
    wineserver --persistent
    trap 'wineserver --kill' EXIT
    wine wineboot --init >/dev/null
    library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$library" ] || x86_64-w64-mingw32-gcc -shared scripts/checks/process_prng.c -o "$library"
    flags=(--locked --target x86_64-pc-windows-gnu)

    cargo test "${flags[@]}" --no-fail-fast --lib --test cli \
        --test golden --test golden_1_1 --test golden_1_2 --test catalog --test opener --test store
)

macos() (
    step "macOS, compiled only"
    rustup target add aarch64-apple-darwin
    # Zig is the C compiler for the dependencies.
    python3 -m venv .venv/zig
    .venv/zig/bin/pip install --quiet cargo-zigbuild ziglang
    export PATH="$PWD/.venv/zig/bin:$PATH"
    cargo-zigbuild clippy --locked --all-targets --target aarch64-apple-darwin -- -D warnings
)

[ $# -gt 0 ] || set -- arm avx512 windows macos
for platform; do
    case $platform in
        arm | arm-tools | avx512 | windows | macos) "$platform" ;;
        *) echo "usage: $0 [arm] [avx512] [windows] [macos]" >&2; exit 1 ;;
    esac
done
step "Passed: $*"
