# shellcheck shell=bash
# Sourced by the tests of the command, whose first argument is its path. `run_cases` runs every
# function named test_*, each in an empty folder of its own. jq is the independent JSON reader.

dualstep=$1
export problems meshes
problems=$(cd "$(dirname "${BASH_SOURCE[0]}")/../../validation/problems" && pwd)
meshes=$problems/../../tests/input/meshes

fail() {
    printf '%s\n' "$*" "--- standard output" "$(head -c 2000 out)" "--- standard error" "$(cat err)"
    exit 1
}

# expect CODE ARGUMENT...: runs the command into the files out and err.
expect() {
    local wanted=$1 code=0
    shift
    "$dualstep" "$@" >out 2>err || code=$?
    ((code == wanted)) || fail "dualstep $* ended with $code, not $wanted"
}

# holds FILTER [JQ_OPTION...]: the filter is true of the JSON in out.
holds() {
    # shellcheck disable=SC2016 # These are the variables of jq.
    local helpers='
        def abs: if . < 0 then -. else . end;
        def near($x; $share): (. - $x | abs) <= $share * ($x | abs);
        # Every value is within its finite bound of `truth`, which maps a time to a row.
        def covers(truth): . as $s | (.times | length) > 0 and all(range(.times | length); . as $j
            | ($s.times[$j] | truth) as $row | all(range($row | length);
                $s.bounds[$j][.] != null and ($s.values[$j][.] - $row[.] | abs) <= $s.bounds[$j][.]));
        def largest_bound: [.bounds[][] | . // infinite] | max;'
    [[ $(jq "$helpers $1" "${@:2}" out) == true ]] || fail "not true: $1"
}

# contains FILE TEXT
contains() {
    grep -qF -- "$2" "$1" || fail "$1 lacks: $2"
}

# refuses TEXT ARGUMENT...: bad usage, with TEXT in the message and no results.
refuses() {
    expect 2 "${@:2}"
    contains err "$1"
    [[ ! -s out ]] || fail "results after bad usage"
}

# interrupt_on_a_terminal ARGUMENT...: script gives the command a terminal, and Ctrl-C is typed as
# soon as progress shows on it. Leaves JSON in out.
# shellcheck disable=SC2094 # One side watches what the other writes.
interrupt_on_a_terminal() {
    local code=0 tries
    touch screen
    {
        for ((tries = 0; tries < 600; tries++)); do
            if grep -q 'Solving: pass 1' screen; then break; fi
            sleep 0.1
        done
        printf '\3'
    } | SHELL=$BASH script --quiet --return --flush --command \
        "exec env --default-signal=INT $(printf '%q ' "$dualstep" "$@") --format json >out" \
        /dev/null >screen || code=$?
    ((code == 3)) || fail "ended with $code"
    contains screen "Solving: pass 1"
    holds '.status == "failed" and (.message | contains("interrupted"))'
}

write_models() {
    printf '%s\n' "par k=1" "u'=-k*u" "init u=1" "@ total=1, dt=0.1" >decay.ode
    printf '%s\n' "x'=-y" "y'=x" "init x=1" "@ total=4, dt=1" >circle.ode
    printf '%s\n' "x'=x^2" "init x=1" >blowup.ode
}

run_cases() {
    local name passed=0 failed=0
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    for name in $(compgen -A function test_); do
        mkdir "$scratch/$name"
        # Not inside `if`, where bash would ignore set -e.
        (
            set -e
            cd "$scratch/$name"
            touch out err
            write_models
            "$name"
        )
        case $? in
        0) passed=$((passed + 1)) ;;
        *) failed=$((failed + 1)) && echo "FAILED: $name" ;;
        esac
    done
    echo "$passed passed, $failed failed"
    ((passed > 0 && failed == 0))
}
