#!/usr/bin/env bash
# Uses dualstep as an outside project would. Usage: package.sh CHECK BUILD_FOLDER LIBDIR VERSION
set -euo pipefail
check=$1 build=$2 version=$4
source_folder=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=$scratch/prefix
libdir=$prefix/$3
soname=libdualstep.so.${version%%.*}
cp -R "$source_folder/tests/package/consumer" "$scratch"
cd "$scratch"
set -x

# The installation is moved, so that no file in it can rely on where it was put.
install_package() {
    cmake --install "$build" --prefix "$scratch/first"
    mv "$scratch/first" "$prefix"
}

# Runs with_shared and with_static in a folder, and checks that each is what its name says.
run_consumers() {
    LD_LIBRARY_PATH=$libdir "$1/with_shared"
    "$1/with_static"
    [[ $(readelf -d "$1/with_shared") == *"[$soname]"* ]]
    [[ $(readelf -d "$1/with_static") != *libdualstep* ]]
}

check_pkg_config() {
    install_package
    export PKG_CONFIG_PATH=$libdir/pkgconfig
    [[ $(pkg-config --modversion dualstep) == "$version" ]]
    local shared static
    read -ra shared < <(pkg-config --cflags --libs dualstep)
    read -ra static < <(pkg-config --cflags --libs --static dualstep)
    "$CC" consumer/consumer.c "${shared[@]}" -o with_shared
    "$CC" consumer/consumer.c "${static[@]/#-ldualstep/-l:libdualstep.a}" -o with_static
    run_consumers .
}

check_find_package() {
    install_package
    cmake -S consumer -B out -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build out
    run_consumers out
}

# The repository is made from the working tree, so that uncommitted changes are tested too.
check_fetch_content() {
    mkdir repository
    cp -R "$source_folder"/{CMakeLists.txt,include,src} repository
    git -C repository init --quiet --initial-branch=main
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid \
        -c commit.gpgsign=false commit --quiet --message=Snapshot
    cmake -S consumer -B out -DREPOSITORY="file://$scratch/repository" -DDUALSTEP_COMMAND=ON
    cmake --build out --parallel 2
    run_consumers out
    # The user's choice of build type, here none, is left alone.
    grep -qx 'CMAKE_BUILD_TYPE:STRING=' out/CMakeCache.txt
    # A subproject does not look for SUNDIALS, and the command says what it then lacks.
    local code=0
    out/_deps/dualstep-build/dualstep compare any.ode 2>message || code=$?
    ((code == 2))
    grep -q 'built without CVODE' message
}

# Each header stands alone in both languages, and a C++ program links.
check_headers() {
    install_package
    local header strict=(-Wall -Wextra -Wpedantic -Werror -I "$prefix/include")
    for header in "$prefix"/include/dualstep/*.h; do
        "$CC" -std=c99 "${strict[@]}" -fsyntax-only -x c "$header"
        "${CXX:-c++}" -std=c++11 "${strict[@]}" -fsyntax-only -x c++ "$header"
    done
    "${CXX:-c++}" "${strict[@]}" -x c++ consumer/consumer.c -L "$libdir" -ldualstep -o as_cxx
    LD_LIBRARY_PATH=$libdir ./as_cxx
}

# The shared library exports what the headers declare and nothing else; the static one keeps to
# its prefix. Neither may print, end the process or depend on SUNDIALS.
check_symbols() {
    install_package
    [[ $(readelf -d "$libdir/libdualstep.so") == *"soname: [$soname]"* ]]
    [[ $(readelf -d "$libdir/libdualstep.so") != *sundials* ]]
    grep -h '^DS_API' "$prefix"/include/dualstep/*.h | sed -E 's/\(.*//; s/.*[ *]//' |
        sort >declared
    nm --dynamic --defined-only "$libdir/libdualstep.so" | awk '{print $3}' | sort >exported
    diff declared exported
    nm --extern-only --defined-only "$libdir/libdualstep.a" |
        awk 'NF == 3 && $3 !~ /^(ds_|__)/ {print; found = 1} END {exit found}'
    nm --undefined-only "$libdir/libdualstep.a" |
        awk '$2 ~ /^(exit|abort|printf|puts|stdout|stderr)$/ {print; found = 1} END {exit found}'
}

check_command() {
    install_package
    echo "u'=-u" >decay.ode
    [[ $("$prefix/bin/dualstep" --version) == "dualstep $version"* ]]
    "$prefix/bin/dualstep" solve decay.ode --times 1
    [[ $(ldd "$prefix/bin/dualstep") == *"$soname => $prefix/"* ]]
    grep -q '^\.SS dualstep audit' "$prefix/share/man/man1/dualstep.1"
    grep -qF 'fB\-\-cvode\-method' "$prefix/share/man/man1/dualstep.1"
}

check_deb() {
    cpack --config "$build/CPackConfig.cmake" -B .
    [[ $(dpkg-deb --field dualstep_"$version"_*.deb Depends) == *libamd* ]]
    dpkg-deb --extract dualstep_"$version"_*.deb root
    echo "u'=-u" >decay.ode
    root/usr/bin/dualstep solve decay.ode --times 1
    [[ $(ldd root/usr/bin/dualstep) == *"$soname => $scratch/root/"* ]]
}

"check_$check"
