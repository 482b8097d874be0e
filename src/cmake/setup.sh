# shellcheck shell=bash
# Sourced by examples/run, tests/run and .ci/run, from the top of the checkout.

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

# require_packages NAME...: installs the Debian packages that are missing. Where it cannot, it lists
# them and goes on, since they may be there under other names.
require_packages() {
    local missing=("$@") package as_root=()
    if [[ -r /etc/debian_version ]] && command -v apt-get >/dev/null; then
        missing=()
        for package; do
            dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
                missing+=("$package")
        done
        ((${#missing[@]} > 0)) || return 0
        ((EUID == 0)) || as_root=(sudo)
        echo "Installing ${missing[*]}" >&2
        if { ((EUID == 0)) || command -v sudo >/dev/null; } &&
            "${as_root[@]}" apt-get update -qq &&
            "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
                apt-get install -qq --no-install-recommends "${missing[@]}" >&2; then
            return 0
        fi
    fi
    echo "These Debian packages, or their equivalents, are needed and cannot be installed from here:" >&2
    printf '    %s\n' "${missing[@]}" >&2
}

# require_build_packages [NAME...]: what the default build and the plots need, and NAME...
require_build_packages() {
    local plotter=(gnuplot-nox)
    # Debian's gnuplot packages exclude each other, and any of them will do.
    if command -v gnuplot >/dev/null; then plotter=(); fi
    require_packages gcc libc6-dev make cmake pkg-config libopenblas-dev libsuitesparse-dev \
        libsundials-dev libgsl-dev libcmocka-dev "${plotter[@]}" fonts-dejavu-core "$@"
}

# configure FOLDER [CMAKE_OPTION...]
configure() {
    cmake -S . -B "$@" --log-level=NOTICE
}

# build FOLDER [BUILD_OPTION...]
build() {
    cmake --build "$@" --parallel "$jobs"
}

# run_tests FOLDER [CTEST_OPTION...]
run_tests() {
    # The tests already fill the cores, and idle threads of OpenBLAS spin.
    OPENBLAS_NUM_THREADS=1 ctest --test-dir "$@" \
        --parallel "$jobs" --output-on-failure --no-tests=error --timeout 600
}
