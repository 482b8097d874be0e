#!/usr/bin/env bash
# dualstep compare: the errors it calls true, against errors that are.
# shellcheck disable=SC2016 # Filters use the variables of jq.
# shellcheck source=tests/cli/harness.sh
source "$(dirname "$0")/harness.sh"

test_errors_match_the_lorenz_reference() {
    expect 0 compare "$problems/lorenz.ode" --times 3,6,9,12,15 --rtol 0 --atol 1e-4 --format json
    holds '($ref[0].values[:5] | flatten | map(tonumber)) as $truth | (.reference.bounds | flatten) as $slack
        | [[.values, .dualstep.errors], [.cvode.values, .cvode.errors]]
        | all(map(flatten) + [$truth, $slack] | transpose | all(. as [$value, $error, $true, $bound]
            | if $error == null then ($true - $value | abs) <= 2 * $bound
              else ($true - $value - $error | abs) <= $bound + 1e-14 and ($error | abs) >= $bound end))' \
        --slurpfile ref "$problems/lorenz.json"
    holds '.cvode | .method == "adams" and .error == ([.errors[][] | abs] | max)'
    holds '.cvode | .error as $error | .error_over_tolerance | near($error / 1e-4; 1e-9)'
    holds '.dualstep.bound == largest_bound and .cvode.bound == null and .cvode.rhs_calls > 0'
}

test_a_stiff_problem_gets_bdf() {
    printf '%s\n' "u'=-1e6*(u-cos(t))-sin(t)" "init u=1" >stiff.ode
    expect 0 compare stiff.ode --times 2 --format json
    holds '.cvode | .method == "bdf" and .rhs_calls < 2000 and (.values[0][0] | near(2 | cos; 1e-4))'
}

test_a_banded_problem_gets_the_band_solver() {
    local i
    for ((i = 1; i <= 40; i++)); do echo "u$i'=1e4*(u$((i - 1))-u$i)"; done >chain.ode
    echo "par u0=1" >>chain.ode
    expect 0 compare chain.ode --times 10 --tol 1e-4 --format json
    holds '.cvode | (.details | contains("band solver (1 + 0)")) and (.values[0][39] | near(1; 1e-3))'
}

test_a_ring_gets_klu_if_there_is_one() {
    printf '%s\n' "u[1..99]'=1e4*(u[j-1]-u[j])" "u0'=1e4*(u99-u0)" "init u0=100" >ring.ode
    expect 0 compare ring.ode --times 10 --tol 1e-3 --cvode-method bdf --format json
    holds '.cvode | (.details | test("KLU|dense")) and (.values[0][50] | near(1; 1e-2))'
}

test_events_reach_cvode() {
    printf '%s\n' "x'=-x" "init x=2" "global -1 x-1 {x=2}" "global 1 t-2.5 {arret=1}" >saw.ode
    expect 0 compare saw.ode --times 1,2,3 --format json
    holds '.cvode | .events == 4 and .message == "" and (.values | length) == 2
        and (.values[1][0] | near(8 * (-2 | exp); 1e-4)) and .error < 1e-3'
    [[ ! -s err ]] || fail "a complaint"
}

test_an_error_below_the_reference_is_not_called_true() {
    expect 1 compare "$problems/lorenz.ode" --times 30 --tol 1e-12 --format json
    holds '.dualstep | .error == null and .error_at_most > 0 and .errors == [[null, null, null]]'
    expect 1 compare "$problems/lorenz.ode" --times 30 --tol 1e-12
    grep -Eq '^dualstep +< ' out || fail "no upper limit in place of the error"
}

test_the_method_can_be_chosen() {
    expect 0 compare circle.ode --cvode-method bdf --format csv
    contains out "CVODE,bdf,"
    expect 0 compare circle.ode --plot both.svg
    contains out "Adams"
    contains both.svg "CVODE: error"
    refuses "auto, adams or bdf" compare circle.ode --cvode-method rk4
}

test_both_solvers_may_fail() {
    expect 3 compare blowup.ode --times 0.5,2 --format json
    holds '.cvode | (.values | length) == 1 and .message != ""'
    contains err "CVODE stopped"
}

test_an_audit_of_cvode_on_lorenz_finds_its_true_errors() {
    local truth=(--slurpfile truth "$problems/lorenz.json" --slurpfile run run.json)
    # Only CVODE's values are needed, whether or not dualstep meets this tolerance.
    "$dualstep" compare "$problems/lorenz.ode" --rtol 1e-6 --atol 1e-6 --format json \
        --times "$(jq -r '.times | join(",")' "$problems/lorenz.json")" >run.json 2>err || (($? == 1))
    jq -r '"t,x,y,z", ([.times, .cvode.values] | transpose[] | flatten | @csv)' run.json >run.csv
    expect 1 audit "$problems/lorenz.ode" run.csv --rtol 0 --atol 1e-2 --format json
    holds '[$truth[0].values, $run[0].cvode.values] as $pair | . as $audit
        | [range(10) as $j | [range(3) as $i | ($pair[0][$j][$i] | tonumber) - $pair[1][$j][$i]]]
        | . as $true | (map(any(abs > 1e-2)) | index(true)) as $first
        | $first > 0 and $audit.exceeded_at == $audit.times[$first]
        and all(range(10) as $j | range(3) as $i
            | $audit.errors[$j][$i] | near($true[$j][$i]; 0.01); .)' "${truth[@]}"
}

run_cases
