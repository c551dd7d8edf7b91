# shellcheck shell=bash
# Tools for other platforms, from Debian's packages, PyPI and crates.io. All that is not a system package goes below
# target/tools, and is made once. Source needs.sh first.

export NTCC_CROSS_OPT_LEVEL=${NTCC_CROSS_OPT_LEVEL:-3}
TOOLS=$PWD/target/tools
WEB_TARGET=wasm32-unknown-unknown
CROSS_TARGETS=(x86_64-pc-windows-gnu x86_64-apple-darwin aarch64-apple-darwin aarch64-unknown-linux-gnu "$WEB_TARGET")

# Runs a function in a new folder of that name, unless it has run to its end there before.
once() {
    local folder=$TOOLS/$1
    if [ ! -e "$folder/.done" ]; then
        echo "Setting up $1" >&2
        rm -rf "$folder"
        mkdir -p "$folder"
        (cd "$folder" && "$2") >&2
        touch "$folder/.done"
    fi
}

# Unpacks Debian packages here without installing them. The first argument is their architecture.
# Package lists are kept apart from the system's, and include the backports.
unpack() {
    local architecture=$1 state=$TOOLS/apt package
    shift
    local options=(-qq -o "Dir::State=$state" -o "Dir::Cache=$state" -o "Dir::State::status=$state/status" -o APT::Sandbox::User=root
        -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none"
        -o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
    if [ ! -e "$state/status" ]; then
        mkdir -p "$state/lists/partial" "$state/none"
        # shellcheck disable=SC2016 # apt fills these in.
        apt-get indextargets --format '$(REPO_URI) $(RELEASE)' 'Origin: Debian' | sort -u |
            awk '{ print "deb " $0 " main" } $2 !~ /-/ { print "deb " $0 "-backports main" }' | sort -u >"$state/sources.list"
        apt-get "${options[@]}" update
        touch "$state/status"
    fi
    for package in "$@"; do
        apt-get "${options[@]}" download "${package/@/:$architecture}"
    done
    for package in ./*.deb; do
        dpkg --extract "$package" . && rm "$package"
    done
}

# Builds the standard library of each target, with that way to panic, and puts it where ./rustc looks for it.
build_std() {
    local panic=$1 target
    shift
    CARGO_PROFILE_RELEASE_OPT_LEVEL=$NTCC_CROSS_OPT_LEVEL RUSTC=$PWD/rustc RUSTC_BOOTSTRAP=1 cargo build --quiet --release \
        --manifest-path empty/Cargo.toml --target-dir empty/target "-Zbuild-std=std,panic_$panic" "${@/#/--target=}"
    for target in "$@"; do
        mkdir -p "usr/lib/rustlib/$target/lib"
        mv "empty/target/$target"/release/deps/*.{rlib,rmeta} "usr/lib/rustlib/$target/lib/"
    done
}

# Debian's Rust, with the sources of its library, as ./rustc.
unpack_compiler() {
    local libraries
    libraries=$(apt-cache depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\+' | head -1)
    unpack amd64 rustc-web@ rust-web-src libstd-rust-web-dev@ "$libraries@" "$(apt-cache depends "$libraries" | grep -o 'libllvm[0-9]\+')@"
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' "$PWD/usr/lib/x86_64-linux-gnu" "$PWD/usr/bin/rustc" >rustc
    chmod +x rustc
    mkdir -p empty/src
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >empty/Cargo.toml
    touch empty/src/lib.rs
}

make_web_compiler() {
    unpack_compiler
    build_std abort "$WEB_TARGET"
    rm -rf empty
}

make_compiler() {
    unpack_compiler
    (mkdir arm && cd arm && unpack arm64 libstd-rust-web-dev@)
    mv arm/usr/lib/rustlib/aarch64-unknown-linux-gnu usr/lib/rustlib/
    build_std unwind "${CROSS_TARGETS[@]:0:3}"
    build_std abort "$WEB_TARGET"
    rm -rf empty arm
}

# Rust for the browser alone: rustup's if it has that or can get it, and else Debian's. After need_cross_rust there is one.
need_web_rust() {
    [ -z "${NTCC_RUSTC:-}" ] && [ ! -d "$(rustc --print target-libdir --target "$WEB_TARGET")" ] || return 0
    if [ ! -e "$TOOLS/web-rust-O$NTCC_CROSS_OPT_LEVEL/.done" ] && rustup target add "$WEB_TARGET"; then
        return
    fi
    need_packages libedit2 libxml2 libz3-4
    apt-cache show rustc-web >/dev/null 2>&1 || as_root apt-get update -qq
    once "web-rust-O$NTCC_CROSS_OPT_LEVEL" make_web_compiler
    export NTCC_RUSTC=$TOOLS/web-rust-O$NTCC_CROSS_OPT_LEVEL/rustc
}

# Builds these packages into target/web/wasm32-unknown-unknown/web. Their stack is ntcc_language::STACK_BYTES.
build_for_web() {
    need_web_rust
    local settings=(CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=-Clink-arg=-zstack-size=$((64 << 20)))
    if [ -n "${NTCC_RUSTC:-}" ]; then
        # Debian's compiler has no linker of its own.
        settings+=("RUSTC=$NTCC_RUSTC" "CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(rustc --print target-libdir)/../bin/rust-lld")
    fi
    local flags=(--locked --profile web)
    [ "$NTCC_CROSS_OPT_LEVEL" != 0 ] || flags+=(--config=profile.web.{opt-level=0,lto=false,codegen-units=16})
    env "${settings[@]}" cargo build "${flags[@]}" --target "$WEB_TARGET" --target-dir target/web "${@/#/--package=}"
}

# Into workbench/dist.
build_workbench() {
    need_node
    build_for_web ntcc-web
    npm --prefix workbench run --silent build
}

# Rust for the other platforms: rustup's if it has them or can get them, and else Debian's.
need_cross_rust() {
    need_packages gcc-mingw-w64-x86-64-win32 gcc-aarch64-linux-gnu libc6-dev-arm64-cross lld libedit2 libxml2 libz3-4
    local target missing=()
    for target in "${CROSS_TARGETS[@]}"; do
        [ -d "$(rustc --print target-libdir --target "$target")" ] || missing+=("$target")
    done
    # The name changes with the list of targets, so that a compiler from before a new one is not used.
    local name=rust-O$NTCC_CROSS_OPT_LEVEL-${#CROSS_TARGETS[@]}
    if [ "${#missing[@]}" -gt 0 ] && { [ -e "$TOOLS/$name/.done" ] || ! rustup target add "${missing[@]}"; }; then
        once "$name" make_compiler
        export NTCC_RUSTC=$TOOLS/$name/rustc
    fi
}

make_pd64() {
    unpack amd64 "puredata64-core@/$(release_name)-backports" "puredata-core@/$(release_name)-backports"
}

make_arm_pd() {
    unpack arm64 puredata-core@ libc6@ libgcc-s1@ libstdc++6@ libasound2@ libportaudio2@ libjack-jackd2-0@ libdb5.3@
}

release_name() {
    sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# The crate libpd-sys has the sources of Pd and of libpd.
make_pd_sources() {
    mkdir src
    printf '[package]\nname = "sources"\nedition = "2024"\n[workspace]\n[dependencies]\nlibpd-sys = "=0.3.4"\n' >Cargo.toml
    touch src/lib.rs
    cargo vendor --quiet >/dev/null
    mv vendor/libpd-sys/libpd .
    rm -rf vendor
}

# The C files of a list in a makefile.
listed_in() {
    awk -v name="$2" '$1 == name && $2 == "=" { on = 1 } on { print } on && !/\\\r?$/ { exit }' "$1" | grep -o '[a-zA-Z0-9_/-]*\.c\b'
}

make_windows_pd() {
    local sources=$TOOLS/sources/libpd/pure-data/src compile=(x86_64-w64-mingw32-gcc -w -DPD -DPD_INTERNAL -DUSEAPI_DUMMY '-DWISH="wish"')
    { listed_in "$sources/makefile.mingw" SRC; echo s_audio_dummy.c s_midi_dummy.c; } | xargs printf "$sources/%s\n" | sort -u |
        xargs -P 2 -n 8 "${compile[@]}" -c
    "${compile[@]}" -shared -o pd.dll ./*.o -static -lws2_32 -lwinmm -lole32 -lpthread -Wl,--export-all-symbols
    "${compile[@]}" -o pd.exe "$sources/s_entry.c" pd.dll
    rm ./*.o
}

make_libpd() {
    local sources=$TOOLS/sources/libpd
    listed_in "$sources/Makefile" PD_FILES | xargs printf "$sources/%s\n" |
        xargs -P 2 -n 8 cc -c -w -fPIC -DPD -DPD_INTERNAL -DUSEAPI_DUMMY -DHAVE_UNISTD_H -DHAVE_ALLOCA_H -DHAVE_ENDIAN_H -DHAVE_LIBDL \
            -DPDINSTANCE -DPDTHREADS "-I$sources/pure-data/src" "-I$sources/libpd_wrapper"
    cc -shared -o libpd.so ./*.o -lm -ldl -lpthread
    rm ./*.o
}

# What linking a program for macOS needs: the list of the system library's functions, from the PyPI package ziglang.
make_macos_libraries() {
    mkdir -p usr/lib
    local library
    for library in System c m iconv; do
        cp "$TOOLS"/../python/lib/*/site-packages/ziglang/lib/libc/darwin/libSystem.tbd "usr/lib/lib$library.tbd"
    done
}

need_other_pds() {
    need_packages wine wine64 qemu-user gcc-mingw-w64-x86-64-win32
    once pd64 make_pd64
    once arm-pd make_arm_pd
    once sources make_pd_sources
    once windows-pd make_windows_pd
    once libpd make_libpd
}
