# shellcheck shell=bash
# What the other scripts share: each names what it needs, and what is missing is installed.

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs these Debian packages, unless they are there.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu: make sure that you have the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        if [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    if [ "${#missing[@]}" -gt 0 ]; then
        echo "Installing ${missing[*]}" >&2
        # Two scripts may be at it at once, and apt would refuse the second.
        as_root flock /var/lib/apt apt-get update -qq
        as_root flock /var/lib/apt env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
    fi
}

need_rust() {
    command -v cc >/dev/null || need_packages build-essential
    command -v cargo >/dev/null || export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    if ! command -v cargo >/dev/null; then
        echo "Installing Rust with rustup" >&2
        command -v curl >/dev/null || need_packages curl ca-certificates
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y
    fi
}

# Makes a Python environment with the tests' packages from PyPI, where they look for it.
need_python() {
    local home=target/python packages=(mido==1.3.3 pretty_midi==0.2.11.post0 ruff soundfile==0.14.0 stormpy==2.0.0 ziglang==0.13.0)
    if [ "$(cat "$home/packages" 2>/dev/null)" != "${packages[*]}" ]; then
        python3 -c 'import ensurepip' 2>/dev/null || need_packages python3 python3-venv
        python3 -m venv "$home"
        "$home/bin/pip" install --quiet --disable-pip-version-check "${packages[@]}"
        echo "${packages[*]}" >"$home/packages"
    fi
}

# Installs from npm what the workbench is made of, the linters and the browser's driver, where Node then finds them.
need_node() {
    local home=workbench/node_modules
    if ! cmp -s workbench/package-lock.json "$home/installed.json"; then
        command -v npm >/dev/null || need_packages nodejs npm
        npm --prefix workbench ci --silent
        cp workbench/package-lock.json "$home/installed.json"
    fi
    export NODE_PATH=$PWD/$home
}

need_test_tools() {
    # Many tests only wait for a build, which they share.
    export RUST_TEST_THREADS=${RUST_TEST_THREADS:-8}
    need_packages puredata-core puredata-dev binutils valgrind sox spin tzdata minizinc jackd2 libjack-jackd2-dev libasound2-dev pkg-config
    need_python
}

need_linters() {
    cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
    cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
    need_packages shellcheck lua-check cppcheck libjack-jackd2-dev libasound2-dev pkg-config
    need_python
    need_node
}

need_browser() {
    command -v chromium >/dev/null || need_packages chromium
    need_packages fonts-dejavu-core
    need_node
}
